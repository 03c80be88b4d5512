"""The two noises as tables, so that a step of the filter is one kernel and frees the GIL."""

from collections.abc import Sequence

import numpy as np

from fishframe.interfaces import Array, Chain, kernel
from fishframe_builtin.estimators.centring import centre
from fishframe_builtin.estimators.grid.log_densities import BEND, LEFT, SLOPE, VALUE
from fishframe_builtin.estimators.grid.tabulation import tabulate


def tabulate_noises(chains: Sequence[Chain], particles: int) -> tuple[Array, Array]:
    """The curves of the process and the catch noise, wide enough for any pair of particles."""
    noises = chains[0].process_noise, chains[0].catch_noise
    rarest = np.array([0.5 / particles, 1 - 0.5 / particles])
    step, miss = (np.abs(noise.quantile(rarest) - noise.mode).max() for noise in noises)
    farthest = max(
        np.nanmax(np.abs(centre(chain)[1]), initial=0)
        + miss
        + len(chain) * step
        + 7 * chain.start_sd
        for chain in chains
    )
    return tabulate(noises[0], 2.1 * farthest), tabulate(noises[1], 2.1 * farthest)


@kernel
def look_up(curve: Array, residuals: Array) -> Array:
    """The log density of each residual."""
    logs = np.empty(len(residuals))
    for i, residual in enumerate(residuals):
        piece, span = 0, len(curve)
        while span > 1:  # a binary search with no branch to mispredict
            half = span // 2
            piece += half * (curve[piece + half, LEFT] <= residual)
            span -= half
        t = residual - curve[piece, LEFT]
        logs[i] = curve[piece, VALUE] + t * (curve[piece, SLOPE] + t * curve[piece, BEND])
    return logs
