"""Simulated stocks with what goes wrong in practice. No estimator shares their equations' code.

Each seed draws its own life history, fishery and survey. The fish live to 30, so the last age of
the data is a true plus group, unless the trouble is that it is not.
"""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from scipy.special import expit

import fishframe as ff

YEARS, LIFESPAN = 25, 30


@dataclass(frozen=True)
class Trouble:
    f: tuple[float, float] = (0.25, 0.5)
    """The range of the fishing mortality of fully selected fish."""
    effort: tuple[float, ...] = ()
    """Factors on the fishing mortality of the last years."""
    dome: bool = False
    """Whether selectivity falls again, to between 1% and 30% of its peak."""
    last_age: int = 10
    older_counted: bool = True
    """Whether the last age holds all older fish."""
    plus_group: bool = True
    """What the user declares."""
    fish_aged: int | None = None
    """The size of the sample that gives each year's age composition. None is a large one."""
    surveyed: tuple[int, int] = (0, YEARS)


TROUBLES = {
    "clean": Trouble(),
    "light fishing": Trouble(f=(0.01, 0.08)),
    "heavy fishing": Trouble(f=(0.9, 1.4)),
    "closed at the end": Trouble(effort=(0, 0, 0, 0)),
    "nearly closed": Trouble(effort=(0.05, 0.05)),
    "closed and reopened": Trouble(effort=(0, 0, 0, 1)),
    "ragged old ages": Trouble(last_age=16, older_counted=False, plus_group=False, fish_aged=500),
    "plus group undeclared": Trouble(last_age=7, plus_group=False),
    "plus group false": Trouble(last_age=7, older_counted=False),
    "plus group too young": Trouble(last_age=4),
    "survey starts late": Trouble(surveyed=(YEARS - 5, YEARS)),
    "survey ends early": Trouble(surveyed=(0, YEARS - 6)),
    "dome": Trouble(dome=True),
}


def troubled_stock(trouble, seed, survey="indices"):
    """The stock, and its true spawning biomass. `survey` is `indices` or `abundance`."""
    rng = np.random.default_rng(seed)
    ages, m = np.arange(1, LIFESPAN + 1), rng.uniform(0.15, 0.3)
    fishing = _fishing_mortality(trouble, ages, rng)
    numbers = _numbers(m + fishing, rng)
    weight, maturity = (1 - np.exp(-0.3 * ages)) ** 3, expit(2 * (ages - 3.0))

    def tabulated(table):
        kept = table[:, : trouble.last_age].copy()
        kept[:, -1] += trouble.older_counted * table[:, trouble.last_age :].sum(axis=1)
        return xr.DataArray(kept, {"year": 2001 + np.arange(YEARS), "age": ages[: kept.shape[1]]})

    def observed(table, sd):
        table = tabulated(table)
        return table * rng.lognormal(0, sd, table.shape) * rng.lognormal(0, sd / 3, (YEARS, 1))

    catch = observed(numbers * fishing / (m + fishing) * -np.expm1(-m - fishing), 0.15)
    if trouble.fish_aged:
        total = catch.sum("age").values[:, None]
        catch[:] = total * rng.multinomial(trouble.fish_aged, catch / total) / trouble.fish_aged
    catchability = 0.01 * expit(2 * (ages - rng.uniform(0, 1.5))) if survey == "indices" else 1.0
    seen = observed(numbers * catchability, 0.25)[slice(*trouble.surveyed)]
    fish, biomass, spawners = (tabulated(numbers * it) for it in (1, weight, weight * maturity))
    stock = ff.read_stock(
        catch=catch,
        **{survey: {"trawl": seen} if survey == "indices" else seen},
        **({"sources": {"trawl": {"timing": 0.0}}} if survey == "indices" else {}),
        stock_weight=biomass / fish,
        maturity=spawners / biomass,
        natural_mortality=m,
        plus_group=trouble.plus_group,
    )
    return stock, spawners.sum("age")


def _fishing_mortality(trouble, ages, rng):
    half = rng.uniform(2, 3.5)
    selectivity = expit((ages - half) / rng.uniform(0.4, 0.8))
    if trouble.dome:
        past_peak = np.maximum(ages - half - rng.uniform(1, 3), 0) / rng.uniform(1.5, 3.5)
        selectivity *= np.maximum(np.exp(-(past_peak**2) / 2), rng.uniform(0.01, 0.3))
    effort = np.exp(np.cumsum(rng.normal(0, 0.08, YEARS)))
    effort *= rng.uniform(*trouble.f) / effort.mean()
    effort[YEARS - len(trouble.effort) :] *= trouble.effort
    return np.outer(effort, selectivity / selectivity.max())


def _numbers(mortality, rng):
    born = 1e4 * rng.lognormal(0, 0.5, YEARS + LIFESPAN - 1)
    numbers = np.empty(mortality.shape)
    numbers[0] = born[LIFESPAN - 1 :: -1] * np.exp(mortality[0] - np.cumsum(mortality[0]))
    for year in range(1, YEARS):
        survivors = numbers[year - 1] * np.exp(-mortality[year - 1])
        numbers[year] = [born[LIFESPAN - 1 + year], *survivors[:-1]]
    return numbers
