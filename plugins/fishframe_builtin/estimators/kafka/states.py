"""The covariance of log numbers at age, from the last catch to the last index."""

import numpy as np
import xarray as xr
from scipy.linalg import block_diag

from fishframe.interfaces import Array, joint_states
from fishframe_builtin.estimators.kafka.estimates import Estimates
from fishframe_builtin.estimators.kafka.forecast import Forecast
from fishframe_builtin.estimators.kafka.objective import Objective
from fishframe_builtin.estimators.kafka.recruits import recruit_sd
from fishframe_builtin.estimators.kafka.uncertainty import Uncertainty


def last_states(
    objective: Objective, estimates: Estimates, uncertainty: Uncertainty, ahead: Forecast
) -> dict[str, xr.Variable]:
    """Each cohort has an error of its own. The rest is an error of scale, which all ages share."""
    cells, own = objective.history.cells, uncertainty.by_cohort[-1]
    shared = np.sqrt(np.maximum(uncertainty.variance["abundance"][-1] - own, 0))
    blocks = [np.outer(shared, shared) + np.diag(own)]
    indexed = np.isfinite(objective.history.index[:, len(cells.years) :]).any(axis=0)
    span = objective.options.trend_cohorts
    recruit_variance = recruit_sd(estimates.found.numbers, objective.known_cohorts, span) ** 2
    for year in range(max(np.flatnonzero(indexed), default=-1) + 1):
        older = block_diag(recruit_variance, blocks[-1][:-1, :-1])
        blocks.append(_with_total(older, ahead.abundance[year], ahead.variance[year]))
    return joint_states(cells.years[-1] + np.arange(len(blocks)), cells.ages, block_diag(*blocks))


def _with_total(covariance: Array, numbers: Array, variance: float) -> Array:
    """An index tells of the total alone, and leaves its logarithm with this variance."""
    with_total = covariance @ numbers / numbers.sum()
    before = max(with_total @ numbers / numbers.sum(), 1e-12)
    return np.asarray(
        covariance + np.outer(with_total, with_total) * (variance - before) / before**2
    )
