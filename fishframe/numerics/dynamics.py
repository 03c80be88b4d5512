"""How a stock is caught and grows older. Age is the last axis of every array."""

from __future__ import annotations

import numpy as np
from scipy.special import exprel

from fishframe.numerics.arrays import Array


def share_caught(natural_mortality: Array, fishing_mortality: Array) -> Array:
    """The share of the fish at the start of a year that is caught: F (1 - exp(-Z)) / Z (Baranov).

    - `natural_mortality`, `fishing_mortality`: the yearly rates M and F, whose sum is Z.

    >>> share_caught(np.array([0.2]), np.array([0.3])).round(3).tolist()
    [0.236]
    """
    share: Array = fishing_mortality * exprel(-(natural_mortality + fishing_mortality))
    return share


def grow_older(survivors: Array, recruits: Array | float, plus_group: bool) -> Array:
    """Next year's numbers at age. Age is the last axis.

    - `survivors`: the numbers at the end of this year.
    - `recruits`: the numbers at the first age next year.
    - `plus_group`: whether the oldest survivors stay in the last age. If not, they leave the stock.

    >>> grow_older(np.array([50.0, 20.0, 5.0]), 100.0, plus_group=True).tolist()
    [100.0, 50.0, 25.0]
    """
    numbers = np.empty_like(survivors)
    numbers[..., 0] = recruits
    numbers[..., 1:] = survivors[..., :-1]
    if plus_group:
        numbers[..., -1] += survivors[..., -1]
    return numbers
