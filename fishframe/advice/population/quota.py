"""A quota is one number. It is set for the median stock, and every draw must then give it."""

from functools import cache

import numpy as np

from fishframe.advice.population.dynamics import Population, Year
from fishframe.advice.roots import falls_to_zero
from fishframe.errors import PluginError
from fishframe.kinds.harvest_rule import HarvestRule
from fishframe.numerics.arrays import Array


def advised_catch(rule: HarvestRule, population: Population, ahead: Year, max_f: float) -> float:
    """The rule's quota for the population's own year. `ahead` is the year after."""
    # Fishing before spawning would make the rule circular, so it sees the stock at the recent F.
    size = _median(population.spawning_biomass(population.fishery.recent_f))
    f = rule.advised_f(size, cache(lambda f: _left(population, f, ahead, max_f)))
    check_rates(rule, f)
    return _median(population.catch(f))


def catch_leaving(target: float, population: Population, ahead: Year, max_f: float) -> float:
    """The quota that leaves this median spawning biomass a year later, or comes nearest to it."""

    def surplus_at_one_rate(f: float) -> float:
        return _median(population.step(f, ahead).spawning_biomass(f)) - target

    def surplus(f: float) -> float:
        return _left(population, f, ahead, max_f) - target

    # The same F in every draw leaves almost the same median, and is far quicker to try.
    guess = falls_to_zero(surplus_at_one_rate, population.fishery.recent_f, max_f, rtol=1e-2)
    f = guess and falls_to_zero(surplus, guess, max_f, rtol=1e-4, width=1.05)
    return _median(population.catch(min(f, max_f)))


def check_rates(rule: HarvestRule, f: Array | float) -> None:
    if not (np.isfinite(f) & np.greater_equal(f, 0)).all():
        raise PluginError(f"The rule '{rule.name}' gave a negative or non-finite rate.")


def _left(population: Population, f: float, ahead: Year, max_f: float) -> float:
    """The median spawning biomass a year after the quota that `f` gives on the median stock.

    Fishing goes on at the same rate until the stock has spawned.
    """
    rates: Array | float = f
    if f and population.numbers[..., 0].size > 1:
        rates = population.f_for_catch(_median(population.catch(f)), max_f, near=f)
    return _median(population.step(rates, ahead).spawning_biomass(rates))


def _median(draws: Array) -> float:
    return float(draws.item() if draws.size == 1 else np.median(draws))
