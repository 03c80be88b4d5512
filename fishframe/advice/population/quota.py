"""A quota is one number. It is set for the median stock, and every draw must then give it."""

from functools import cache
from typing import Protocol

import numpy as np

from fishframe.advice.population.dynamics import Population, Year
from fishframe.advice.roots import falls_to_zero
from fishframe.errors import PluginError
from fishframe.kinds.harvest_rule import HarvestRule
from fishframe.numerics.arrays import Array


class ChangeLimits(Protocol):
    """The settings that limit a quota's change from year to year."""

    @property
    def change(self) -> tuple[float, float] | None: ...
    @property
    def change_above(self) -> float | None: ...
    @property
    def harvest_rule(self) -> object: ...


def advised_f(rule: HarvestRule, population: Population, ahead: Year, max_f: float) -> float:
    """The rule's F for the median stock in the population's own year. `ahead` is the year after."""
    a_year_later = cache(lambda f: _spawners_a_year_later(population, f, ahead, max_f))

    def rate(sizes: Array) -> Array:
        f = rule.advised_f(median(sizes), a_year_later)
        check_rates(rule, f)
        return np.asarray(f, float)

    return float(population.f_by_rule(rate))


def within_limits(quota: float, last: float, size: float, limits: ChangeLimits) -> float:
    """`size` is the spawning biomass in the quota's year, if there were no limits."""
    above = limits.change_above
    if above is None:
        above = getattr(limits.harvest_rule, "trigger", None) or 0.0
    # A share of nothing is nothing, so limits would keep a closed fishery closed for ever.
    if limits.change is None or size < above or not last:
        return quota
    return min(max(quota, last * (1 + limits.change[0])), last * (1 + limits.change[1]))


def catch_leaving(target: float, population: Population, ahead: Year, max_f: float) -> float:
    """The quota that leaves this median spawning biomass a year later, or comes nearest to it."""

    def surplus_at_one_rate(f: float) -> float:
        return median(population.step(f, ahead).spawning_biomass(f)) - target

    def surplus(f: float) -> float:
        return _spawners_a_year_later(population, f, ahead, max_f) - target

    # The same F in every draw leaves almost the same median, and is far quicker to try.
    guess = falls_to_zero(surplus_at_one_rate, population.fishery.recent_f, max_f, rtol=1e-2)
    f = guess and falls_to_zero(surplus, guess, max_f, rtol=1e-4, width=1.05)
    return median(population.catch(min(f, max_f)))


def check_rates(rule: HarvestRule, f: Array | float) -> None:
    if not (np.isfinite(f) & np.greater_equal(f, 0)).all():
        raise PluginError(f"The rule '{rule.name}' gave a negative or non-finite rate.")


def _spawners_a_year_later(population: Population, f: float, ahead: Year, max_f: float) -> float:
    """The median spawning biomass a year after the quota that `f` gives on the median stock.

    Fishing goes on at the same rate until the stock has spawned.
    """
    rates: Array | float = f
    if f and population.numbers[..., 0].size > 1:
        rates = population.f_for_catch(median(population.catch(f)), max_f, near=f)
    return median(population.step(rates, ahead).spawning_biomass(rates))


def median(draws: Array) -> float:
    return float(draws.item() if draws.size == 1 else np.median(draws))
