"""From what a procedure believes, and has on record, to next year's quota."""

from functools import partial

import numpy as np

from fishframe.advice.population.dynamics import Population, Year
from fishframe.advice.population.quota import advised_catch
from fishframe.errors import PluginError
from fishframe.evaluation.records import Records
from fishframe.evaluation.settings import Procedure
from fishframe.kinds.quota_rule import QuotaRule, Situation


def set_quota(
    procedure: Procedure,
    last: float,
    records: Records,
    expected: tuple[Population, Year] | None,
    max_f: float,
) -> float:
    """`expected` is the stock at the start of the quota's year, and the year after that."""
    rule, population = procedure.rule, expected[0] if expected else None
    size = float(population.spawning_biomass(population.fishery.recent_f)) if population else np.nan
    if isinstance(rule, QuotaRule):
        situation = Situation(
            last, records.years, records.indices, size, partial(_catch, population)
        )
        quota = float(rule.quota(situation))
        if not 0 <= quota < np.inf:
            raise PluginError(f"The rule '{rule.name}' gave a quota of {quota}.")
    else:
        assert expected
        quota = advised_catch(rule, *expected, max_f)
    above = (
        getattr(rule, "trigger", 0.0) if procedure.change_above is None else procedure.change_above
    )
    # A share of nothing is nothing, so limits would keep a closed fishery closed for ever.
    if procedure.change is None or size < (above or 0.0) or not last:
        return quota
    return min(max(quota, last * (1 + procedure.change[0])), last * (1 + procedure.change[1]))


def _catch(population: Population | None, f: float) -> float:
    return float(population.catch(f)) if population else np.nan
