"""Survival. A plus group keeps its own survivors too.

ln N[y, a] = ln N[y - 1, a - 1] - Z[y - 1, a - 1] + noise
"""

import numpy as np

from fishframe.interfaces import Array, Population, Term


def survival(population: Population, plus_group: bool, sd: Array) -> Term:
    """For all years and ages but the first."""
    survivors = (population.numbers * np.exp(-population.total_mortality))[:-1]
    expected = survivors[:, :-1]
    if plus_group:
        is_oldest = population.ages[1:] == population.ages[-1]
        expected = np.where(is_oldest, expected + survivors[:, -1:], expected)
    return Term(np.log(population.numbers[1:, 1:] / expected), sd)
