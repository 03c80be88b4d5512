"""The one test of convergence, whichever optimiser found the point.

It asks how much further the objective can fall. That is a difference of log likelihoods, so the
verdict has no units.
"""

from collections.abc import Iterator

import numpy as np

from fishframe.kinds.problem import Problem
from fishframe.numerics.arrays import Array
from fishframe.numerics.derivatives import differences

CONVERGENCE_TOLERANCE = 0.05
"""A fit has converged when probing lowers its negative log likelihood by less than this."""

_NEGLIGIBLE = 1e-4  # a step that an exact gradient says can gain no more need not be tried
_SHARES = (1, 0.3, 0.03)


def shortfall(problem: Problem, point: Array, covariance: Array | None = None) -> float:
    """The most that a step from the point gains. A problem with no residuals needs `covariance`."""
    value = problem.objective(point)
    trials = _trials(problem, point, covariance) if len(point) else ()
    return value - min([value, *map(problem.objective, trials)])


def _trials(problem: Problem, point: Array, covariance: Array | None) -> Iterator[Array]:
    """Gauss-Newton steps of many sizes; or Newton's, and with no gradient one along each axis."""
    lower, upper = problem.lower, problem.upper
    if problem.linearise:
        for smoothing in (0.0,) if problem.smooth else (1e-1, 1e-2, 1e-3):
            local = problem.linearise(point, smoothing)
            yield from (local.step(damping, lower, upper) for damping in np.logspace(-4, 4, 5))
        return
    assert covariance is not None
    if problem.gradient and problem.smooth:
        gradient = problem.gradient(point)
        # The covariance holds a parameter on a bound still, though it may gain by leaving it.
        room = np.where(gradient > 0, point - lower, upper - point) / (upper - lower)
        leaving = (np.diag(covariance) == 0) & (room > 0.5)
        axes = np.diag(-np.sign(gradient) * (upper - lower) / 2)[leaving]
    else:
        with np.errstate(invalid="ignore"):
            gradient = differences(problem.objective, point, lower, upper)
        axes = np.vstack([np.diag(upper - lower), np.diag(lower - upper)]) / 30
    newton = -covariance @ np.nan_to_num(gradient, posinf=0, neginf=0)
    is_trusted = problem.gradient and problem.smooth and -gradient @ newton < _NEGLIGIBLE
    for move in axes if is_trusted else (newton, *axes):
        yield from (np.clip(point + share * move, lower, upper) for share in _SHARES)
