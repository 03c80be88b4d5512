"""Filtering and smoothing the 45 cohorts of the VNIRO stock, with the rates given."""

import json
import os
import subprocess
import tracemalloc
import venv
from functools import partial
from pathlib import Path

import numpy as np

from fishframe_builtin.estimators import Grid, Kalman, Particle
from tests.benchmarks.timing import best_of, on_real_stocks
from tests.real_data import vniro_chains
from tests.support import ROOT

SCALES = 0.625, 0.717


def errors(means, exact):
    """Of the smoothed means past the boundary, in posterior standard deviations."""
    pairs = zip(means, exact, strict=True)
    return np.concatenate(
        [abs(it.smoothed_mean[1:] - mean) / it.smoothed_sd[1:] for mean, it in pairs]
    )


def timed(estimator, chains, exact, count=9):
    seconds, posteriors = best_of(count, partial(estimator.posterior, chains))
    return seconds, errors([it.smoothed_mean[1:] for it in posteriors], exact)


def rival_python():
    """`particles` 0.4 needs numpy 1, so it gets an environment of its own."""
    folder = ROOT / ".venv-particles"
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    if not python.exists():
        venv.create(folder, with_pip=True)
    install = [python, "-m", "pip", "install", "particles==0.4", "numpy<2"]
    subprocess.run(install, check=True, capture_output=True)
    return python


@on_real_stocks
def against_the_package_particles():
    chains = vniro_chains("gaussian", *SCALES)
    exact = Kalman().posterior(chains)
    noises = {"process": SCALES[0], "catch": SCALES[1]}
    plain = [
        {"start": it.start_mean, "drift": list(it.drift), "observed": list(it.observed), **noises}
        for it in chains
    ]
    command = [rival_python(), "-I", Path(__file__).with_name("rival.py"), "5000"]
    done = subprocess.run(
        command, input=json.dumps(plain), capture_output=True, text=True, check=True
    )
    rival = json.loads(done.stdout)
    seconds, ours = timed(Particle(), chains, exact)
    yield (
        f"{rival['seconds'] / seconds:.1f}x faster ({seconds:.3f} s against {rival['seconds']:.3f} "
        f"s); median error {np.median(ours):.4f} sd against "
        f"{np.median(errors(rival['means'], exact)):.4f}"
    )


@on_real_stocks
def with_ten_times_the_particles():
    chains = vniro_chains("gaussian", *SCALES)
    exact, rows = Kalman().posterior(chains), []
    for estimator in (Particle(particles=5000), Particle(particles=50_000)):
        seconds, error = timed(estimator, chains, exact, count=5)
        tracemalloc.start()
        estimator.posterior(chains)
        rows.append((seconds, tracemalloc.get_traced_memory()[1], np.median(error)))
        tracemalloc.stop()
    few, many = np.array(rows)
    yield (
        f"{many[0] / few[0]:.1f}x the time and {many[1] / few[1]:.1f}x the memory; median error "
        f"{many[2]:.5f} sd against {few[2]:.5f}"
    )


@on_real_stocks
def grid_against_particles():
    chains = vniro_chains("laplace", *SCALES)
    finest = Grid(tolerance=1e-4).posterior(chains)
    (grid, grid_error), (particle, error) = (
        timed(it, chains, finest) for it in (Grid(), Particle())
    )
    yield (
        f"{particle / grid:.1f}x faster ({grid:.3f} s against {particle:.3f} s); largest error "
        f"{grid_error.max():.5f} sd against {error.max():.5f}"
    )
