"""A local search that needs only the objective."""

import numpy as np
from scipy.optimize import minimize

from fishframe.interfaces import Array, Problem, Solution
from fishframe_builtin.optimisers.record import Record

_STEP = 1e-7


def local_search(problem: Problem, start: Array, iterations: int) -> Solution:
    """L-BFGS-B, with a simplex after it where the objective has corners, until neither gains."""
    record = Record(problem, start)
    bounds = np.column_stack([problem.lower, problem.upper])

    def with_gradient(point: Array) -> tuple[float, Array]:
        value = record(point)
        if problem.gradient:
            return value, problem.gradient(point)
        # By hand, as SciPy's own differences cost more than a compiled objective does.
        steps = _STEP * np.maximum(np.abs(point), 1.0)
        steps[point + steps > problem.upper] *= -1
        moved = np.array([record(point + move) for move in np.diag(steps)])
        return value, (moved - value) / steps

    for _ in range(5):
        before = record.value
        options = {"maxiter": iterations, "ftol": 1e-10, "gtol": 1e-4}
        minimize(with_gradient, record.point, jac=True, bounds=bounds, options=options)
        if not problem.smooth:
            simplex = {"maxfev": 10 * iterations, "adaptive": True, "fatol": 1e-7}
            minimize(record, record.point, method="Nelder-Mead", bounds=bounds, options=simplex)
        if not record.value < before - 1e-5:
            break
    return record.solution()
