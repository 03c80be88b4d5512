"""Estimates with their intervals, which are symmetric on the log scale.

The quantiles lie along a new first axis.
"""

import numpy as np
from scipy.special import ndtri

from fishframe.interfaces import PROBABILITIES, Array, HiddenStates, Population, total_weights


def totals_at_age(population: Population, in_mean_f: Array) -> dict[str, Array]:
    """What each age adds to each yearly total."""
    biology, numbers, fishing = population.biology, population.numbers, population.fishing_mortality
    weights = total_weights(biology, biology["natural_mortality"], fishing)
    return {
        **{name: numbers * weight for name, weight in weights.items()},
        "total_catch": population.measured("catch") * biology.get("catch_weight", 1.0),
        "recruits": numbers[:, :1],
        "mean_fishing_mortality": fishing * in_mean_f,
    }


def of_each(states: HiddenStates, formula: Array) -> Array:
    return _quantiles(states.value(formula), states.variance(formula))


def of_sum(states: HiddenStates, formula: Array) -> Array:
    """Over the last axis."""
    return _quantiles(states.value(formula).sum(axis=-1), states.variance_of_sum(formula))


def _quantiles(median: Array, variance: Array) -> Array:
    sd = np.sqrt(np.clip(variance / np.where(median > 0, median, 1.0) ** 2, 0, 1e4))
    return np.asarray(median * np.exp(np.multiply.outer(ndtri(PROBABILITIES), sd)))
