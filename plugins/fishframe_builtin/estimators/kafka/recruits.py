"""Recruits that are assumed, because their cohorts have been fished too little to be known."""

import numpy as np

from fishframe.interfaces import Array, kernel
from fishframe_builtin.estimators.kafka.cohorts import MOST_TAKEN, Removals


@kernel
def recruit_trend(numbers: Array, known: int, span: int, year: int) -> float:
    """The straight line through the last `span` of the first `known` recruits, at `year`.

    It is kept within their range, so that it is positive however far it is carried.
    """
    first = max(known - span, 0)
    middle = (first + known - 1) / 2
    mean, slope, spread, least, most = 0.0, 0.0, 0.0, np.inf, 0.0
    for t in range(first, known):
        recruits = numbers[t, 0]
        mean += recruits / (known - first)
        slope += recruits * (t - middle)
        spread += (t - middle) ** 2
        least, most = min(least, recruits), max(most, recruits)
    return min(max(mean + slope / spread * (year - middle), least), most)


@kernel
def with_assumed_recruits(removals: Removals, numbers: Array, young: int, span: int) -> Array:
    """The numbers, with the `young` latest cohorts run forward from the trend of those before.

    A cohort is raised wherever the trend leaves it too few fish for its catch.
    """
    corrected = numbers.copy()
    years = len(numbers)
    for born in range(years - young, years):
        fish = recruit_trend(numbers, years - young, span, born)
        for a in range(years - born):
            t = born + a
            corrected[t, a] = max(fish, removals.taken[t, a] / MOST_TAKEN)
            fish = removals.survival[t, a] * (corrected[t, a] - removals.taken[t, a])
    return corrected


@kernel
def through_closure(removals: Removals, fished: Array, known: int, span: int) -> Array:
    """The numbers of the fished years, run on through the closed ones that end the history."""
    years, ages = removals.taken.shape
    numbers = np.zeros((years, ages))
    for t in range(years):
        for a in range(ages):
            if t < len(fished):
                numbers[t, a] = fished[t, a]
            elif a < ages - 1 or removals.plus_group:
                escaped = numbers[t - 1, a] - removals.taken[t - 1, a]
                numbers[t, min(a + 1, ages - 1)] += removals.survival[t - 1, a] * escaped
        if t >= len(fished):
            numbers[t, 0] = recruit_trend(fished, known, span, t)
    return numbers


def recruit_sd(numbers: Array, known: int, span: int) -> float:
    """How far, on the log scale, a cohort may lie from the trend.

    It is the spread about their mean, not about the line: a short trend foretells little.
    """
    logs = np.log(numbers[max(known - span, 0) : known, 0])
    return float(np.std(logs, ddof=1) * np.sqrt(1 + 1 / len(logs)))
