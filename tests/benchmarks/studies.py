"""Whole runs, each in a new process, with start-up and the report included."""

import os
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import fishframe as ff
from tests.support import QUICK, assert_same_numbers, command, write_study

PEAK_MEMORY = """
import resource, sys, fishframe
fishframe.run(sys.argv[1], jobs=2)
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""


def seconds_for(*arguments, **variables):
    began = time.perf_counter()
    subprocess.run(command(*arguments), check=True, capture_output=True, env=os.environ | variables)
    return time.perf_counter() - began


def on_two_cores():
    with TemporaryDirectory() as name:
        folder, stock = Path(name), ff.simulate("steady-cohorts")[0]
        study = write_study(folder, stock, "[diagnostics]\nself_test = 200")
        ff.assess(stock)  # so that both runs find the kernels compiled
        one, two = (
            seconds_for("run", study, "--out", folder / n, "--jobs", n, FISHFRAME_CORES=n)
            for n in "12"
        )
        assert_same_numbers(ff.load(folder / "1"), ff.load(folder / "2"))
    yield f"{one / two:.2f}x faster ({two:.1f} s against {one:.1f} s) for 201 fits; same numbers"


def with_ten_times_the_replicates():
    peaks = []
    for replicates in (100, 1000):
        with TemporaryDirectory() as name:
            text = f"{QUICK}[diagnostics]\nself_test = {replicates}"
            study = write_study(Path(name), ff.simulate("steady-cohorts")[0], text)
            peaks.append(int(subprocess.check_output([sys.executable, "-c", PEAK_MEMORY, study])))
    yield f"{peaks[1] / peaks[0]:.2f}x the parent's peak memory for 1,000 replicates against 100"


def demo_cold_and_warm():
    with TemporaryDirectory() as name:
        folder = Path(name)
        cold, warm = (
            seconds_for("demo", folder / it, NUMBA_CACHE_DIR=str(folder / "kernels")) for it in "ab"
        )
        size = (folder / "b" / "results" / "report.html").stat().st_size
    yield f"{cold:.0f} s on the first run and {warm:.1f} s after; its report is {size / 1e6:.1f} MB"
