"""The clean table as a Lowestoft matrix file, and a survey file of two fleets."""

HEADER = "Catch in numbers\n1 2\n2001 2003\n1 3\n"
MATRIX = HEADER + "1\n1200.5 30 0\n1500 -1 2.25\n1234567 45 0.125\n"
SURVEY = """Surveys
102
Trawl Q1/Q2
2001 2003
1 1 0.25 0.5
1 2
10 50 20
10 -1 30
2 8 0
Eggs
2002 2004
1 1 0 0
-1 -1
1 700
1 NA
1 900
"""
