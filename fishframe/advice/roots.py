"""The fishing mortality at which something that falls with it reaches zero."""

from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.optimize import brentq


def falls_to_zero(
    function: Callable[[float], float],
    guess: float,
    highest: float,
    rtol: float,
    width: float = 1.2,
) -> float:
    """0 if it starts at or below zero, and infinity if it is still above at `highest`.

    The search begins within a factor of `width` of the guess.
    """
    function = cache(function)
    high = min(guess * width, highest)
    low = high / width**2
    while function(high) > 0:
        if high == highest:
            return np.inf
        low, high = high, min(2 * high, highest)
    if function(low) <= 0:
        low, high = 0.0, low
    return float(brentq(function, low, high, rtol=rtol)) if function(low) > 0 else 0.0
