"""Backward cohort analysis, with all fishing at one time D of the year.

    n[t, a] = n[t+1, a+1] / s + u[t, a],    u = c / s^D,    and on the edges n = u / phi

u is the catch as numbers at the start of the year, and phi = u / n is the share that is taken.
"""

from typing import NamedTuple

import numpy as np

from fishframe.interfaces import Array, kernel

PATTERN_YEARS, LEVEL_YEARS = 5, 3
MOST_TAKEN = 0.95
"""The greatest share taken from numbers that did not come from the catch itself."""

_TOLERANCE, _ITERATIONS = 1e-11, 1000


class Removals(NamedTuple):
    """What natural deaths leave and what the catch takes, as tables on (year, age)."""

    survival: Array
    taken: Array
    """u."""
    telling: Array
    """u for the edges: the same, but with a stand-in for each zero."""
    plus_group: bool


def with_stand_ins(catch: Array) -> Array:
    """The catch, with each zero replaced by what its cohort's catch a year before suggests.

    On an edge, n = u / phi would turn a zero into an empty cohort, or into 0 / 0. A stand-in
    only sizes the cohort: no fish are taken for it.
    """
    trace = 1e-6 * catch.mean()
    usual = np.array([np.median(age[age > 0]) if age.any() else trace for age in catch.T])
    strength = catch / usual
    for year, age in np.argwhere(catch == 0):
        strength[year, age] = strength[year - 1, age - 1] if year and age else 1.0
    return np.where(catch > 0, catch, strength * usual)


@kernel
def logistic_analysis(
    removals: Removals, first_age: float, a50: float, beta: float, top_rate: float
) -> Array:
    """Numbers at age, with phi = top_rate / (1 + exp(beta (a50 - a))) on both edges."""
    years, ages = removals.taken.shape
    numbers = np.empty((years, ages))
    phi = 0.0
    for a in range(ages):
        if a < ages - 1 or not removals.plus_group:
            phi = top_rate / (1 + np.exp(beta * (a50 - first_age - a)))
        numbers[-1, a] = removals.telling[-1, a] / phi
    _run_backward(removals, numbers, years - 1, phi)
    return numbers


@kernel
def recent_analysis(removals: Removals, level: float) -> tuple[Array, float]:
    """Numbers at age, where the last year's F has the age pattern of the years before it.

    `level` is that F's mean over the ages, weighted by their recent catch. The same mean in the
    years just before is returned too. The pattern depends on the numbers, so it is iterated;
    where it does not settle, the mean is NaN.
    """
    years, ages = removals.taken.shape
    span = min(PATTERN_YEARS, years - 1)
    weights, total = np.zeros(ages), 0.0
    for t in range(years - 1 - span, years - 1):
        for a in range(ages):
            weights[a] += removals.telling[t, a]
            total += removals.telling[t, a]
    numbers, fishing, pattern = np.empty((years, ages)), np.empty(ages), np.empty(ages)
    for a in range(ages):
        weights[a], fishing[a] = weights[a] / total, level
    change = 1.0
    for _ in range(_ITERATIONS):
        for a in range(ages):
            numbers[-1, a] = removals.telling[-1, a] / -np.expm1(-fishing[a])
        _run_backward(removals, numbers, span, np.nan)
        mean = _recent_fishing(removals, numbers, span, weights, pattern)
        change = 0.0
        for a in range(ages):
            step = level * pattern[a] / mean - fishing[a]
            change = max(change, abs(step) / fishing[a])
            fishing[a] += step
        if change < _TOLERANCE:
            break
    _run_backward(removals, numbers, years - 1, np.nan)
    before = _recent_fishing(removals, numbers, min(LEVEL_YEARS, span), weights, pattern)
    return numbers, before if change < 1e-6 else np.nan


@kernel
def _recent_fishing(
    removals: Removals, numbers: Array, span: int, weights: Array, fishing: Array
) -> float:
    """Fill `fishing` with F at age in the `span` years before the last, and return its mean.

    It is phi that is averaged over the years, as one cell that is fished out has F near infinity.
    """
    last, mean = len(numbers) - 1, 0.0
    for a in range(len(weights)):
        phi = 0.0
        for t in range(last - span, last):
            telling = removals.telling[t, a]
            phi += telling / (telling + numbers[t, a] - removals.taken[t, a]) / span
        fishing[a] = -np.log1p(-min(phi, 1 - 1e-9))
        mean += weights[a] * fishing[a]
    return mean


@kernel
def _run_backward(removals: Removals, numbers: Array, span: int, oldest_phi: float) -> None:
    """Fill the `span` years before the last. A NaN `oldest_phi` is that of the age below."""
    s, u, telling = removals.survival, removals.taken, removals.telling
    last, oldest = numbers.shape[0] - 1, numbers.shape[1] - 1
    for t in range(last - 1, last - 1 - span, -1):
        for a in range(oldest):
            numbers[t, a] = numbers[t + 1, a + 1] / s[t, a] + u[t, a]
        # Two ages that share phi escape the fishery in the ratio of their catches.
        ratio = telling[t, oldest] / telling[t, oldest - 1]
        escaped = numbers[t + 1, oldest] / s[t, oldest - 1]
        if removals.plus_group:
            escaped = numbers[t + 1, oldest] / (s[t, oldest - 1] + ratio * s[t, oldest])
            numbers[t, oldest - 1] = escaped + u[t, oldest - 1]
        if removals.plus_group or np.isnan(oldest_phi):
            numbers[t, oldest] = ratio * escaped + u[t, oldest]
        else:
            numbers[t, oldest] = telling[t, oldest] / oldest_phi
