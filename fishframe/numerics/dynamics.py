"""How a stock is caught and grows older. Age is the last axis of every array."""

import numpy as np
from scipy.special import exprel

from fishframe.numerics.arrays import Array


def share_caught(natural_mortality: Array, fishing_mortality: Array) -> Array:
    """Baranov's share of the fish at the start of a year that is caught: f (1 - exp(-z)) / z."""
    share: Array = fishing_mortality * exprel(-(natural_mortality + fishing_mortality))
    return share


def grow_older(survivors: Array, recruits: Array | float, plus_group: bool) -> Array:
    """Next year's numbers at age. The oldest survivors stay in a plus group, or else leave."""
    numbers = np.empty_like(survivors)
    numbers[..., 0] = recruits
    numbers[..., 1:] = survivors[..., :-1]
    if plus_group:
        numbers[..., -1] += survivors[..., -1]
    return numbers
