"""What reaches a terminal or a redirected file."""

import os
import subprocess
import sys

import pytest

from fishframe.cli.terminal import show_table
from fishframe.study.running.progress import open_meter
from tests.support import command, write_study

LEGACY = os.environ | {"PYTHONIOENCODING": "cp1252"}


def test_redirected_output_keeps_letters_and_disarms_escapes(tmp_path, small_stock):
    top = r'title = "Минтай\u001b[2J\u009b"'
    study = write_study(tmp_path, small_stock, '[model]\nnoise = "Лаплас\\u001b]0;"', top)
    done = subprocess.run(command("check", study), capture_output=True, env=LEGACY, check=False)
    assert r"Минтай\x1b[2J\x9b" in done.stdout.decode()
    assert r"Лаплас\x1b]0;" in done.stderr.decode()


def test_tables_and_progress_disarm_escapes_too(capsys):
    show_table(["a\x1b"], [["b\x1b"]])
    with open_meter(1, shown=True) as meter:
        meter.say("c\x1b")
    printed = "".join(capsys.readouterr())
    assert "\x1b" not in printed and printed.count(r"\x1b") == 3


@pytest.mark.skipif(sys.platform == "win32", reason="needs a POSIX shell")
def test_no_file_takes_the_number_of_a_closed_stream():
    program = (
        "import atexit, os; from fishframe.cli import main\n"
        "atexit.register(lambda: print(os.open(os.devnull, os.O_RDONLY))); main()"
    )
    closed = ["sh", "-c", 'exec "$0" -c "$1" --version 2>&-', sys.executable, program]
    assert int(subprocess.check_output(closed).split()[-1]) > 2
