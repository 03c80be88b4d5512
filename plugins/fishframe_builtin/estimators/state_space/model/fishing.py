"""Fishing mortality. Each group of ages has one F, whose logarithm takes a random step each year.

ln F[y, k] = ln F[y - 1, k] + noise,    with a correlation of rho^|k - k'| between groups
"""

import numpy as np

from fishframe.interfaces import Array, Integers, Term
from fishframe_builtin.estimators.state_space.noise.correlation import correlated


def fishing_mortality(log_f: Array, groups: Integers) -> Array:
    """F on (year, age). `groups` gives the group of each cell, or -1 where nothing is fished."""
    years = np.arange(len(groups))[:, None]
    return np.where(groups >= 0, np.exp(log_f[years, groups]), 0.0)


def f_steps(log_f: Array, sd: Array, rho: Array) -> Term:
    """`log_f` lies on (year, group), and `sd` on group."""
    steps = log_f[1:] - log_f[:-1]
    groups = np.arange(steps.shape[1])
    return correlated(steps, sd, rho * (groups > 0), np.maximum(groups - 1, 0))
