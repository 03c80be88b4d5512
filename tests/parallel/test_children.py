"""Child processes in surroundings that could hang them."""

import os
import pickle
import subprocess
import sys
import threading
import time

import pytest

import fishframe as ff
from fishframe.interfaces import ProcessPool
from fishframe.parallel import processes

PATIENCE = 120
NOISY_START = """
import os, sys
os.write(1, b"c\\x80 no end of line" * 10_000)
print("buffered")
sys.stdout = open(os.devnull, "w")
"""
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX")


@pytest.fixture(autouse=True)
def quick_start(monkeypatch):
    """These calls need none of the numerical libraries."""
    monkeypatch.setattr(processes, "_IMPORTS", pickle.dumps(int))


def in_child(function, *arguments, time_limit=None):
    with ProcessPool(1, time_limit) as pool:
        return pool.submit(function, *arguments).result(PATIENCE)


def test_standard_input_is_not_the_pipe_that_a_thread_waits_on():
    """On Windows, loading numpy would wait for that thread."""
    assert in_child(lambda: os.path.samestat(os.fstat(0), os.stat(os.devnull)))  # noqa: PTH116
    assert in_child(lambda: sys.stdin.read()) == ""


def test_what_is_printed_while_python_starts_is_no_reply(site):
    (site / "sitecustomize.py").write_text(NOISY_START)
    assert in_child(lambda: print("more") or sys.modules["sitecustomize"].__file__).startswith(
        str(site)
    )


def test_a_start_that_hangs_is_given_up(site, monkeypatch):
    (site / "sitecustomize.py").write_text("input()")
    monkeypatch.setattr(processes, "_LONGEST_START", 0.3)
    with pytest.raises(ff.FitError, match=r"did not start within 0\.3 s"):
        in_child(int)


def test_a_job_may_print_any_letter(monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    assert in_child(print, "Треска") is None


@posix_only
def test_jobs_run_with_standard_error_closed():
    program = (
        "from fishframe.parallel.processes import ProcessPool\n"
        "with ProcessPool(1) as pool:\n"
        "    print(pool.submit(lambda: print('noise', flush=True) or 5).result())"
    )
    closed = ["sh", "-c", 'exec "$0" -c "$1" 2>&-', sys.executable, program]
    assert subprocess.check_output(closed, timeout=PATIENCE) == b"5\n"


def test_a_job_that_exits_fails_though_it_left_a_thread():
    def leave():
        threading.Thread(target=time.sleep, args=(600,)).start()
        sys.exit("enough")

    with pytest.raises(ff.FitError, match="SystemExit: enough"):
        in_child(leave)


@posix_only
def test_a_death_is_noticed_though_a_fork_lives_on(tmp_path):
    def die():
        if os.fork() == 0:
            while not (tmp_path / "noticed").exists():
                time.sleep(0.01)
        os._exit(7)

    with ProcessPool(1) as pool:
        try:
            assert "exit status 7" in str(pool.submit(die).exception(PATIENCE))
        finally:
            (tmp_path / "noticed").touch()


def test_a_call_that_begins_as_the_pool_stops_starts_no_work():
    stopping = threading.Event()
    stopping.set()
    child = processes.Child(stopping)
    with pytest.raises(ff.FitError, match="stopped"):
        child.call(pickle.dumps(int), None)
    child.close()
