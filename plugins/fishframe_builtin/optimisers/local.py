"""A local search that needs only the objective."""

import numpy as np
import scipy

from fishframe.interfaces import Array, Problem, Solution
from fishframe_builtin.optimisers.record import Record


def local_search(problem: Problem, start: Array, iterations: int) -> Solution:
    """L-BFGS-B, with a simplex after it where the objective has corners, until neither gains."""
    minimize = scipy.optimize.minimize  # loaded only now, since most runs do not need it
    record = Record(problem, start)
    bounds = np.column_stack([problem.lower, problem.upper])
    for _ in range(5):
        before = record.value
        options = {"maxiter": iterations, "ftol": 1e-10, "gtol": 1e-4}
        minimize(record.with_gradient, record.point, jac=True, bounds=bounds, options=options)
        if not problem.smooth:
            simplex = {"maxfev": 10 * iterations, "adaptive": True, "fatol": 1e-7}
            minimize(record, record.point, method="Nelder-Mead", bounds=bounds, options=simplex)
        if not record.value < before - 1e-5:
            break
    return record.solution()
