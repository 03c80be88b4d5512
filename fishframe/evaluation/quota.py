"""From what a procedure believes, and has on record, to next year's quota."""

from functools import partial

import numpy as np

from fishframe.advice.population.dynamics import Population, Year
from fishframe.advice.population.quota import advised_f, median, within_limits
from fishframe.errors import PluginError
from fishframe.evaluation.records import Records
from fishframe.evaluation.settings import Procedure
from fishframe.kinds.quota_rule import QuotaRule, Situation
from fishframe.numerics.arrays import Array


def set_quota(
    procedure: Procedure,
    last: float,
    records: Records,
    expected: tuple[Population, Year] | None,
    max_f: float,
) -> float:
    """`expected` is the stock at the start of the quota's year, and the year after that."""
    rule = procedure.rule
    if expected is None:
        return within_limits(_asked(rule, last, records, None, np.nan), last, np.nan, procedure)
    population, ahead = expected
    if not isinstance(rule, QuotaRule):
        population, f = population.fished(lambda it: np.asarray(advised_f(rule, it, ahead, max_f)))
        size = median(population.spawning_biomass(f))
        return within_limits(median(population.catch(f)), last, size, procedure)

    def rate(stock: Population, sizes: Array) -> Array:
        return stock.f_for_catch(_asked(rule, last, records, stock, median(sizes)), max_f)

    f = np.zeros(())
    if population.fishery.fished_before_spawning:
        population, f = population.fished(lambda it: it.f_by_rule(partial(rate, it)))
    size = median(population.spawning_biomass(f))
    return within_limits(_asked(rule, last, records, population, size), last, size, procedure)


def _asked(
    rule: QuotaRule, last: float, records: Records, population: Population | None, size: float
) -> float:
    def catch_at(f: float) -> float:
        return median(population.catch(f)) if population else np.nan

    situation = Situation(
        last, records.years, records.indices, size, catch_at, records.discontinued
    )
    quota = float(rule.quota(situation))
    if not 0 <= quota < np.inf:
        raise PluginError(f"The rule '{rule.name}' gave a quota of {quota}.")
    return quota
