"""Two years ahead under a planned catch, each updated by any index that is already in."""

from typing import NamedTuple

import numpy as np

from fishframe.interfaces import Array, grow_older
from fishframe_builtin.estimators.kafka.cohorts import MOST_TAKEN
from fishframe_builtin.estimators.kafka.estimates import Estimates
from fishframe_builtin.estimators.kafka.filtering import Dynamics, kalman_filter
from fishframe_builtin.estimators.kafka.history import HORIZON
from fishframe_builtin.estimators.kafka.objective import Objective
from fishframe_builtin.estimators.kafka.recruits import recruit_sd, recruit_trend
from fishframe_builtin.estimators.kafka.uncertainty import Uncertainty


class Forecast(NamedTuple):
    """Each array has a row for each forecast year."""

    abundance: Array
    variance: Array
    """Of the logarithm of the total."""
    catch: Array
    predicted_index: Array
    """As predicted before that year's indices were seen."""


def planned_catches(objective: Objective) -> Array:
    planned = objective.options.planned_catch
    return np.full(HORIZON, objective.history.catch[-1].sum() if planned is None else planned)


def forecast(objective: Objective, estimates: Estimates, uncertainty: Uncertainty) -> Forecast:
    """The forecast starts from the whole uncertainty of the last total, not the filter's alone.

    Otherwise a filter that trusts its cohort analysis would all but ignore a new survey.
    """
    history, options, found = objective.history, objective.options, estimates.found
    years, proportional = len(found.numbers), options.errors == "proportional"
    known = years - options.young_cohorts
    recruit_cv = np.sqrt(np.expm1(recruit_sd(found.numbers, known, options.trend_cohorts) ** 2))
    survival = estimates.fishery.survival[-1]
    until_catch = survival**options.catch_timing
    seen = found.catchability[:, None] * survival ** history.timing[:, None]
    depleted = options.deplete & (history.timing > options.catch_timing)
    # The noise in the last year: as a share of the total, or else in the index's own units.
    index_sd = np.sqrt(uncertainty.variance_scale * found.track.index_variance[:, -1])
    index_sd *= 1 / found.track.predicted[-1] if proportional else found.detection[:, -1]
    process_variance = uncertainty.variance_scale * found.dynamics.variance[-1]

    numbers = estimates.abundance[-1]
    # With stand-ins, so that a closed last year still tells how a catch would be shared.
    selectivity = estimates.fishery.telling[-1] / found.numbers[-1]
    taken = np.minimum(estimates.fishery.taken[-1], MOST_TAKEN * numbers)
    variance = numbers.sum() ** 2 * np.expm1(min(uncertainty.variance["total_abundance"][-1], 50))
    rows = []
    for year, planned in enumerate(planned_catches(objective), start=years):
        recruits = recruit_trend(found.numbers, known, options.trend_cohorts, year)
        variance *= (numbers @ survival / numbers.sum()) ** 2
        variance += process_variance + (recruit_cv * recruits) ** 2
        numbers = grow_older(survival * (numbers - taken), recruits, history.plus_group)
        predicted = numbers.sum()
        phi = _share_taken(numbers * until_catch, selectivity, planned)
        visible = seen * history.counted[:, year] * (1 - np.outer(depleted, phi))
        detection = visible @ numbers / predicted
        detection[detection == 0] = np.nan
        track = kalman_filter(
            Dynamics(predicted, variance, np.empty(0), np.empty(0), np.empty(0)),
            (history.index[:, year] / detection)[:, None].copy(),
            (index_sd if proportional else index_sd / detection)[:, None].copy(),
            proportional,
        )
        numbers, variance = numbers * track.total[0] / predicted, track.variance[0]
        taken = numbers * _share_taken(numbers * until_catch, selectivity, planned)
        log_variance = np.log1p(variance / numbers.sum() ** 2)
        rows.append((numbers, log_variance, taken * until_catch, detection * predicted))
    return Forecast(*map(np.array, zip(*rows, strict=True)))


def _share_taken(present: Array, selectivity: Array, planned: float) -> Array:
    """Raise the selectivity until it takes the planned catch, or all that each age can give."""
    full = np.zeros(len(present), bool)
    while not full.all():
        wanted = planned - MOST_TAKEN * present[full].sum()
        phi = selectivity * wanted / (present[~full] @ selectivity[~full])
        if not (phi[~full] > MOST_TAKEN).any():
            return np.where(full, MOST_TAKEN, phi)
        full |= phi > MOST_TAKEN
    return np.full(len(present), MOST_TAKEN)
