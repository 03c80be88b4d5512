"""Finding the parameters."""

import time
from functools import partial

import numpy as np
import xarray as xr

import fishframe as ff
from fishframe.cohort.identification import identify
from fishframe.cohort.survey import Survey
from fishframe.study.assessment import model_for
from fishframe.study.plan import read_data
from tests.benchmarks.timing import best_of, on_real_stocks
from tests.real_data import DATA, vniro

PAPERS = {"use": "portfolio", "rounds": 1, "max_evaluations": 50_000, "max_seconds": 20}


def identified(stock, **model):
    return identify(Survey.of(stock), model_for(stock, 0, model)).fit


@on_real_stocks
def against_the_portfolio():
    stock = vniro(plus_group=True)
    for noise in ("gaussian", "laplace"):
        seconds, ours = best_of(3, partial(identified, stock, noise=noise))
        began = time.perf_counter()
        theirs = identified(stock, noise=noise, optimiser=PAPERS)
        slow = time.perf_counter() - began
        yield (
            f"{noise}: {slow / seconds:.0f}x faster ({seconds:.2f} s against {slow:.1f} s); "
            f"negative log likelihood {ours.objective:.2f} against {theirs.objective:.2f}"
        )


def with_ten_times_the_years():
    stocks = [ff.simulate("steady-cohorts", years=years, ages=16)[0] for years in (30, 300)]
    for noise in ("gaussian", "laplace"):
        (short, _), (long, fit) = (
            best_of(2, partial(identified, it, noise=noise)) for it in stocks
        )
        yield (
            f"{noise}: {long / short:.1f}x the time ({long:.2f} s against {short:.2f} s); "
            f"converged: {fit.converged}, c0 = {fit.values('natural_mortality')['c0']:.3f} of 0.3"
        )


@on_real_stocks
def kafka():
    cod = read_data(DATA / "north-sea-cod" / "study.toml")[2]
    caught = cod.isel(year=slice(-1))
    longer = caught.isel(year=np.tile(np.arange(caught.sizes["year"]), 10))
    wider = cod.isel(source=np.tile([0, 1], 10))
    noise = xr.DataArray(
        np.random.default_rng(0).lognormal(0, 0.2, wider["index"].shape), dims=wider["index"].dims
    )
    stocks = {
        "cod": cod,
        "10x the years": longer.assign_coords(year=1495 + np.arange(longer.sizes["year"])),
        "10x the sources": wider.assign(index=wider["index"] * noise).assign_coords(
            source=[f"s{n}" for n in range(20)]
        ),
    }
    timings = {
        name: best_of(3, partial(ff.assess, it), time.process_time) for name, it in stocks.items()
    }
    for name, (seconds, result) in timings.items():
        yield (
            f"{name}: {seconds:.2f} s of CPU, {seconds / timings['cod'][0]:.1f}x cod's; "
            f"converged: {bool(result.attrs['converged'])}"
        )
