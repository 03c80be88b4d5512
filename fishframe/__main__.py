"""`python -m fishframe`"""

from fishframe.cli import main

main()
