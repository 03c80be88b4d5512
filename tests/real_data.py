"""The real stocks, which lie outside the repository. Tests of them skip where they are absent."""

import os
from functools import cache
from pathlib import Path

import pytest

import fishframe as ff
from fishframe_builtin.estimators import Grid

DATA = Path(os.environ.get("FISHFRAME_TEST_DATA", Path(__file__).parents[2] / "shared" / "data"))

needs_data = pytest.mark.skipif(
    not DATA.is_dir(), reason="the real stocks are absent: set FISHFRAME_TEST_DATA to their folder"
)


@cache
def vniro(plus_group=False, published_rates=False):
    folder = DATA / "vniro-test-stock"
    rates = {"natural_mortality": folder / "M.txt", "fishing_mortality": folder / "F.txt"}
    return ff.read_stock(
        abundance=folder / "x.txt",
        catch_biomass=folder / "y.txt",
        catch_weight=folder / "w.txt",
        first_year=1974,
        first_age=1,
        plus_group=plus_group,
        **(rates if published_rates else {}),
    )


def surveyed(name, years, ages):
    return ff.read_stock(
        abundance=DATA / name / "abundance.csv",
        catch=DATA / name / "catch.csv",
        years=years,
        ages=ages,
        plus_group=True,
    )


def vniro_chains(noise, process_scale, catch_scale):
    """The 45 cohorts at the published rates, each starting exactly at its first survey."""
    kept = []

    class Spy(Grid):
        def posterior(self, chains):
            kept.extend(chains)
            return super().posterior(chains)

    process, catch = ({"use": noise, "fix": {"scale": s}} for s in (process_scale, catch_scale))
    stock = vniro(published_rates=True)
    ff.assess(stock, estimator=Spy(boundary_sd=0), process_noise=process, catch_noise=catch)
    return kept
