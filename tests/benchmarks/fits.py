"""Finding the parameters."""

from functools import partial

import numpy as np
import xarray as xr

import fishframe as ff
from fishframe.study.settings.plan import read_data
from tests.benchmarks.timing import on_real_stocks, take_turns
from tests.real_data import DATA, vniro

# With no limit on its members' time, one fit takes minutes.
PORTFOLIO = {"use": "portfolio", "rounds": 1, "max_seconds": 5}


@on_real_stocks
def against_the_portfolio():
    for noise in ("gaussian", "laplace"):
        work = partial(ff.assess, vniro(plus_group=True), noise=noise)
        work()  # compiles the kernels, which both sides share
        ours, theirs = take_turns(3, work, partial(work, optimiser=PORTFOLIO), warm_up=False)
        found = [it.outcome.attrs["objective"] for it in (theirs, ours)]
        yield (
            f"{noise}: portfolio takes {theirs.over(ours)} ({theirs} against {ours}); "
            f"negative log likelihood {found[0]:.2f} against {found[1]:.2f}"
        )


def with_ten_times_the_years():
    stocks = [ff.simulate("steady-cohorts", years=years, ages=16)[0] for years in (30, 300)]
    for noise in ("gaussian", "laplace"):
        short, long = take_turns(3, *(partial(ff.assess, it, noise=noise) for it in stocks))
        yield (
            f"{noise}: 300 years take {long.over(short)} ({long} against {short}); "
            f"converged: {all(it.outcome.attrs['converged'] for it in (short, long))}"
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
    timings = take_turns(7, *(partial(ff.assess, it) for it in stocks.values()))
    for name, timing in zip(stocks, timings, strict=True):
        yield (
            f"{name}: {timing}, or {timing.over(timings[0])} of cod's; "
            f"converged: {bool(timing.outcome.attrs['converged'])}"
        )
