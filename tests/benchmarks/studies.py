"""Whole runs, each in a new process, with start-up and the report included."""

import sys
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory, mkdtemp

import fishframe as ff
from tests.benchmarks.timing import in_new_process, on_real_stocks, take_turns
from tests.sam_fits import COD, sam_fit
from tests.support import QUICK, assert_same_numbers, command, write_study

COD_STUDY = """
[model]
estimator = "state-space"
[diagnostics]
retrospective = 5
leave_one_out = true
[forecast]
"""
PEAK_MEMORY = """
import resource, sys, fishframe
fishframe.run(sys.argv[1], jobs=2)
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""


def run(study, *flags, **variables):
    """Into a new folder each time, or the run would resume."""
    out = mkdtemp(dir=study.parent)
    in_new_process(command("run", study, "--out", out, *flags), **variables)
    return out


@on_real_stocks
def whole_run_of_cod():
    with TemporaryDirectory() as name:
        study = write_study(Path(name), sam_fit(COD)[0], COD_STUDY)
        yield str(*take_turns(5, partial(run, study)))


def on_two_cores():
    with TemporaryDirectory() as name:
        stock = ff.simulate("steady-cohorts")[0]
        study = write_study(Path(name), stock, "[diagnostics]\nself_test = 30")
        ff.assess(stock)  # so that every run finds the kernels compiled
        works = [partial(run, study, "--jobs", n, FISHFRAME_CORES=n) for n in "12"]
        one, two = take_turns(3, *works, warm_up=False)
        assert_same_numbers(ff.load(one.outcome), ff.load(two.outcome))
    yield f"31 fits on one core take {one.over(two)} ({one} against {two}); same numbers"


def with_ten_times_the_replicates():
    def peak(replicates):
        with TemporaryDirectory() as name:
            text = f"{QUICK}[diagnostics]\nself_test = {replicates}"
            study = write_study(Path(name), ff.simulate("steady-cohorts")[0], text)
            return int(in_new_process([sys.executable, "-c", PEAK_MEMORY, study]))

    # One round, since memory does not drift as speed does.
    few, many = take_turns(1, partial(peak, 100), partial(peak, 1000), warm_up=False)
    yield (
        f"{many.outcome / few.outcome:.2f}x the parent's peak memory for 1,000 replicates against "
        f"100 ({many} against {few})"
    )


def demo_cold_and_warm():
    with TemporaryDirectory() as name:
        caches = []

        def demo(cold):
            if cold:
                caches.append(mkdtemp(dir=name))
            folder = Path(mkdtemp(dir=name)) / "demo"
            in_new_process(command("demo", folder), NUMBA_CACHE_DIR=caches[-1])
            return (folder / "results" / "report.html").stat().st_size

        cold, warm = take_turns(3, partial(demo, True), partial(demo, False), warm_up=False)
    yield f"{cold} on the first run, and {warm} after; its report is {warm.outcome / 1e6:.1f} MB"
