"""`state-space`, in CPU seconds for the whole of the call that a user makes."""

import os
import resource
import subprocess
import time
import tracemalloc
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import fishframe as ff
from tests.benchmarks.timing import alternated, best_of, on_real_stocks
from tests.sam_fits import COD, FITS, MEAN_F_AGES, sam_fit, sam_table
from tests.support import command, write_study

COD_STUDY = """
[model]
estimator = "state-space"
[diagnostics]
retrospective = 5
leave_one_out = true
[forecast]
"""


def assessment(stock, **model):
    return lambda: ff.assess(stock, **{"estimator": "state-space", **model})


@on_real_stocks
def against_sam():
    """SAM cannot be installed here, so its seconds are those recorded with its fits."""
    seconds = {}
    for key in FITS:
        stock, model = sam_fit(*key)
        seconds[key] = best_of(5, assessment(stock, **model), time.process_time)[0]
    ratios = {key: sam_table().loc[key, "sam_cpu_seconds"] / it for key, it in seconds.items()}
    slowest, mean = min(ratios, key=ratios.get), np.exp(np.log(list(ratios.values())).mean())
    yield f"{mean:.1f}x faster in geometric mean over {len(FITS)} fits"
    yield f"least {ratios[slowest]:.1f}x, on {'/'.join(slowest)}; most {max(ratios.values()):.0f}x"
    yield f"cod's default takes {seconds[COD, 'default']:.3f} s"


@on_real_stocks
def laplace_against_gaussian():
    for name in MEAN_F_AGES:
        stock = sam_fit(name)[0]
        gaussian, laplace = alternated(3, assessment(stock), assessment(stock, noise="laplace"))
        yield f"{name}: {laplace / gaussian:.1f}x the time"


def with_ten_times_the_years():
    fits = [assessment(ff.simulate("surveys-at-age", years=it)[0]) for it in (30, 300)]
    short, long = alternated(5, *fits)
    peaks = []
    for fit in fits:
        tracemalloc.start()
        fit()
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    yield f"{long / short:.1f}x the time and {peaks[1] / peaks[0]:.1f}x the memory"


@on_real_stocks
def whole_run_of_cod():
    def children():
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    with TemporaryDirectory() as name:
        study = write_study(Path(name), sam_fit(COD)[0], COD_STUDY)

        # An installed package has its Python compiled.
        installed = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}

        def run():
            with TemporaryDirectory() as out:
                subprocess.run(
                    command("run", study, "--out", out),
                    check=True,
                    capture_output=True,
                    env=installed,
                )

        yield f"{best_of(3, run, children)[0]:.1f} s of CPU"
