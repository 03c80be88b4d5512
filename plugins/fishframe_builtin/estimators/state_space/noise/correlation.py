"""Correlation over age: that of two ages is the product of the neighbours' between them.

Each residual then depends on the one before alone, and what that leaves is independent.
"""

import numpy as np
from scipy.linalg import solve_banded

from fishframe.interfaces import Array, Integers, Mask, Term


def correlated(residual: Array, sd: Array, rho: Array | float, before: Integers) -> Term:
    """Along the last axis, each residual has the correlation `rho` with the one `before` it."""
    expected = rho * sd * (residual / sd)[..., before]
    return Term(residual - expected, sd * np.sqrt(1 - rho**2))


def with_the_age_before(neighbours: Array, ages: Integers, seen: Mask) -> tuple[Array, Integers]:
    """`rho` and `before` for the cells that are `seen`, in a table with columns for these `ages`.

    `neighbours` has each age's correlation with the next. A missing age keeps its place.
    """
    years, columns = np.nonzero(seen)
    follows = np.diff(years, prepend=-1) == 0
    before = np.arange(len(years)) - follows
    younger, gap = ages[columns[before]], ages[columns] - ages[columns[before]]
    rho = neighbours[younger] * follows
    for step in range(1, gap.max()):
        rho = rho * np.where(gap > step, neighbours[np.minimum(younger + step, ages[-1])], 1.0)
    return rho, before


def correlate(innovations: Array, rho: Array) -> Array:
    """Independent noise of sd 1, made into noise in which each has `rho` with the one before."""
    steps = [np.ones(len(rho)), np.roll(-rho, -1)]
    return np.asarray(solve_banded((1, 0), steps, innovations * np.sqrt(1 - rho**2)))
