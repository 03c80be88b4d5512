"""The two noises as tables, so that the filter is one kernel and frees the GIL."""

import numpy as np

from fishframe.interfaces import Array, Distribution, kernel
from fishframe_builtin.common.chains.log_densities import BEND, LEFT, SLOPE, VALUE
from fishframe_builtin.common.chains.tabulation import tabulate


def tabulate_noises(
    process: Distribution, catch: Distribution, particles: int, steps: int, farthest: float
) -> tuple[Array, Array]:
    """The curves of the two noises, wide enough for any pair of particles.

    They serve centred chains of so many steps, whose starts and catches lie within `farthest`.
    """
    rarest = np.array([0.5 / particles, 1 - 0.5 / particles])
    step, miss = (np.abs(noise.quantile(rarest) - noise.mode).max() for noise in (process, catch))
    reach = 2.1 * (farthest + miss + steps * step)
    return tabulate(process, reach), tabulate(catch, reach)


@kernel
def look_up(curve: Array, residuals: Array) -> Array:
    """The log density of each residual."""
    logs, above = np.empty(len(residuals)), _piece(curve, 0.0)
    below = max(above - 1, 0)
    # The two pieces at the mode often hold every residual. Trying them first needs no search.
    left, value, slope, bend = _parabola(curve, below)
    right_value, right_slope, right_bend = _parabola(curve, above)[1:]
    lowest = left if below else -np.inf
    highest = curve[above + 1, LEFT] if above + 1 < len(curve) else np.inf
    strays = 0
    for i in range(len(residuals)):
        x, t = residuals[i], residuals[i] - left
        falling = right_value + x * (right_slope + x * right_bend)
        logs[i] = value + t * (slope + t * bend) if x < 0 else falling
        strays += (x < lowest) | (x > highest)
    for i in range(len(residuals) if strays else 0):
        left, value, slope, bend = _parabola(curve, _piece(curve, residuals[i]))
        t = residuals[i] - left
        logs[i] = value + t * (slope + t * bend)
    return logs


@kernel
def _piece(curve: Array, residual: float) -> int:
    piece, span = 0, len(curve)
    while span > 1:  # a binary search with no branch to mispredict
        half = span // 2
        piece += half * (curve[piece + half, LEFT] <= residual)
        span -= half
    return piece


@kernel
def _parabola(curve: Array, piece: int) -> tuple[float, float, float, float]:
    return curve[piece, LEFT], curve[piece, VALUE], curve[piece, SLOPE], curve[piece, BEND]
