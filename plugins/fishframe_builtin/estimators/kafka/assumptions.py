"""The error from two things that the data seldom tells, and that the user may not have stated.

They are when the catch is taken, and how hard the oldest age is fished. Both move the whole stock.
"""

from collections.abc import Callable

import numpy as np

from fishframe.interfaces import Array, Fit
from fishframe_builtin.estimators.kafka.estimates import Estimates
from fishframe_builtin.estimators.kafka.objective import Objective

_STATED_RATIO_SD = 0.05  # even the true ratio holds only on average, in a catch with noise
_LEVEL_RATIO_SD = 0.1
_RISE_LEFT, _FALL_LEFT = 0.3, 1.0
_STEP = 0.02


def by_timing(objective: Objective, fit: Fit) -> Array:
    """The variance that `catch_timing` gives `Estimates.logs`."""
    sd = objective.options.catch_timing_sd
    return _variance(objective, fit, sd, lambda shift: objective.assuming(later=shift))


def by_f_ratio(objective: Objective, fit: Fit, estimates: Estimates) -> Array:
    """The variance that `oldest_f_ratio` gives `Estimates.logs`, unless it is estimated."""
    if objective.assumes_f_ratio:
        slope = last_slope(objective, estimates)
        # A rising curve is near its top, and has only a part of its last step left. A falling
        # one may fall as far again.
        sd = np.hypot(_LEVEL_RATIO_SD, slope * (_RISE_LEFT if slope > 0 else _FALL_LEFT))
    else:
        sd = _STATED_RATIO_SD * ("oldest_f_ratio" in objective.options.fix)
    return _variance(objective, fit, sd, lambda shift: objective.assuming(log_f_ratio=shift))


def last_slope(objective: Objective, estimates: Estimates) -> float:
    """The usual step in log F up to the oldest age that the catch can tell."""
    removals, place = estimates.removals, objective.sound_age
    escaped = np.maximum(estimates.found.analysed - removals.taken, 1e-3 * removals.telling)
    steps = np.diff(np.log(np.log1p(removals.telling / escaped)))
    return float(np.clip(np.median(steps[:, place - 1]), -0.5, 1)) if place else 1.0


def _variance(
    objective: Objective, fit: Fit, sd: float, shifted: Callable[[float], Objective]
) -> Array:
    if not sd:
        return np.zeros((1, 1))
    low, high = (_refitted(shifted(shift), objective, fit).logs for shift in (-sd, sd))
    return np.asarray(((high - low) / 2) ** 2)


def _refitted(changed: Objective, objective: Objective, fit: Fit) -> Estimates:
    """The estimates under a changed objective, after one Newton step from the fit."""
    parameters = fit.parameters

    def change(point: Array) -> float:
        vector = parameters.vector(point)
        return changed(vector) - objective(vector)

    steps = _STEP * np.eye(len(fit.point))
    slopes = np.array([change(fit.point + step) - change(fit.point - step) for step in steps])
    point = fit.point - fit.covariance @ np.nan_to_num(slopes) / (2 * _STEP)
    lower, upper = parameters.point(parameters.lower), parameters.point(parameters.upper)
    return Estimates(changed, parameters.vector(np.clip(point, lower, upper)))
