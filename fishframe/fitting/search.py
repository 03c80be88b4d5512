"""Running a model's optimiser from several starts, and judging where it ends."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fishframe.errors import FitError, PluginError
from fishframe.fitting.fit import Fit, uncertainty
from fishframe.fitting.parameter_set import ParameterSet
from fishframe.kinds.estimator import Model
from fishframe.kinds.problem import Problem, Solution
from fishframe.numerics.arrays import Array
from fishframe.numerics.derivatives import differences, hessian

DEFAULT_STARTS = 12


def fit_parameters(
    objective: Callable[[Array], float], parameters: ParameterSet, model: Model, smooth: bool = True
) -> Fit:
    """Minimise a negative log likelihood, a function of the parameters' vector.

    The covariance comes from finite differences, so this suits tens of parameters, not hundreds.
    """

    def at_point(point: Array) -> float:
        value = float(objective(parameters.vector(point)))
        return value if np.isfinite(value) else np.inf

    start, lower, upper = map(
        parameters.point, (parameters.start, parameters.lower, parameters.upper)
    )
    problem = Problem(at_point, start, lower, upper, smooth=smooth)
    best = search(problem, parameters, model)
    vector = parameters.vector(best.point)
    # An optimum with corners lies on one, whose curvature over a short step has no limit.
    step = 1e-3 if smooth else 0.2
    with np.errstate(invalid="ignore"):
        curvature = hessian(at_point, best.point, lower, upper, step)
    information = np.nan_to_num(curvature, posinf=0, neginf=0)
    covariance, unidentified = uncertainty(parameters, vector, information)
    shortfall = best.value - _probe(problem, best.point, covariance)
    return Fit(parameters, vector, best.value, covariance, unidentified, shortfall, best.details)


def search(problem: Problem, parameters: ParameterSet, model: Model) -> Solution:
    """The best of the solutions from the model's starts, with the others' values in its details."""
    if len(problem.start):
        starts = starting_points(parameters, model.starts)
        solutions = model.optimiser.minimise_from(problem, starts, model.seed)
    else:
        solutions = [Solution(problem.start, 0.0)]
    for solution in solutions:
        slack = 1e-9 * (problem.upper - problem.lower)
        if np.any(
            (solution.point < problem.lower - slack) | (solution.point > problem.upper + slack)
        ):
            raise PluginError(f"The optimiser '{model.optimiser.name}' left the bounds.")
    values = [problem.objective(solution.point) for solution in solutions]
    if not np.isfinite(min(values)):
        raise FitError(
            "The objective is not finite at any start. Check `fix`, `start` and `bounds`."
        )
    best = solutions[int(np.argmin(values))]
    details = {
        "starts": [value if np.isfinite(value) else None for value in values],
        "evaluations": sum(solution.evaluations for solution in solutions),
    }
    return replace(best, value=min(values), details={**best.details, **details})


def starting_points(parameters: ParameterSet, count: int | None) -> list[Array]:
    """The declared start, then others that fill the parameters' spreads evenly.

    Where no parameter has a spread, one start is the default, and more fill the middle half of
    the bounds.
    """
    first = parameters.point(parameters.start)
    low, high = (parameters.point(side) for side in parameters.spread.T)
    if np.isnan(low).all():
        count = count or 1
        lower, upper = parameters.point(parameters.lower), parameters.point(parameters.upper)
        low, high = (3 * lower + upper) / 4, (lower + 3 * upper) / 4
    spread = ~np.isnan(low)
    points = np.tile(first, (count or DEFAULT_STARTS, 1))
    shares = _even_shares(len(points) - 1, int(spread.sum()))
    points[1:, spread] = low[spread] + shares * (high - low)[spread]
    return list(points)


def _even_shares(count: int, dimensions: int) -> Array:
    """Roberts' additive sequence, which covers a cube evenly at any length."""
    ratio = 2.0
    for _ in range(40):
        ratio = (1 + ratio) ** (1 / (dimensions + 1))
    steps = ratio ** -np.arange(1.0, dimensions + 1)
    return np.asarray((0.5 + np.outer(np.arange(1, count + 1), steps)) % 1)


def _probe(problem: Problem, point: Array, covariance: Array) -> float:
    """The least objective along Newton's step and along each axis."""
    lower, upper = problem.lower, problem.upper
    with np.errstate(invalid="ignore"):
        gradient = differences(problem.objective, point, lower, upper)
    newton = -covariance @ np.nan_to_num(gradient, posinf=0, neginf=0)
    axes = np.diag(upper - lower) / 30
    moves = [newton, *axes, *-axes]
    return min(
        problem.objective(np.clip(point + share * move, lower, upper))
        for move in moves
        for share in (1, 0.3, 0.03, 0)
    )
