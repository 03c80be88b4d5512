"""Sequential importance resampling, with quasi-random draws.

The draws are evenly spaced quantiles of the noise. A randomly shifted lattice pairs them with the
sorted particles, so that the pairs cover the plane far more evenly than random ones would. That
holds best among equal weights, so frequent resampling lowers the error here and does not add to it.

The guided proposal moves some particles by the process noise, and places the others around the
catch. With K and L the two densities and `share` the first part, a particle then has the weight
K L / (share K + (1 - share) L), which stays bounded however precise or surprising the catch.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import gcd
from typing import NamedTuple, Self

import numpy as np
from scipy.special import ndtri

from fishframe.interfaces import Array, Chain, kernel
from fishframe_builtin.estimators.particle.cloud import Cloud, resample, sort
from fishframe_builtin.estimators.particle.densities import look_up, tabulate_noises

_GOLDEN = (np.sqrt(5) - 1) / 2


class Moves(NamedTuple):
    """Draws in lattice order, twice over, so that any shift of the lattice is a slice.

    `guided` marks those that are catch noise, and `share` is the part that is not.
    """

    draws: Array
    guided: np.ndarray
    share: float

    @classmethod
    def of(cls, own: Array, catch: Array) -> Self:
        count = len(own) + len(catch)
        order = np.tile(np.arange(count) * _stride(count) % count, 2)
        return cls(np.concatenate([own, catch])[order], order >= len(own), len(own) / count)


@dataclass(frozen=True, eq=False)
class Filter:
    """For centred chains that share their noises. The first two moves have normal draws."""

    blind_start: Moves
    sighted_start: Moves
    blind: Moves
    sighted: Moves
    curves: tuple[Array, Array]
    resample_below: float

    @classmethod
    def of(cls, chains: Sequence[Chain], count: int, guided: bool, resample_below: float) -> Self:
        process, catch = chains[0].process_noise, chains[0].catch_noise
        # The narrower of the two densities has more say in the posterior, so it gets more draws.
        share = np.clip(catch.sd**2 / (catch.sd**2 + process.sd**2), 0.1, 0.9) if guided else 1.0
        own = round(share * count)
        around_catch = catch.quantile(_strata(count - own)) - catch.mode
        return cls(
            Moves.of(ndtri(_strata(count)), np.empty(0)),
            Moves.of(ndtri(_strata(own)), around_catch),
            Moves.of(process.quantile(_strata(count)) - process.mode, np.empty(0)),
            Moves.of(process.quantile(_strata(own)) - process.mode, around_catch),
            tabulate_noises(chains, count),
            resample_below,
        )

    def run(self, start_sd: float, observed: Array, seed: int) -> tuple[list[Cloud], float]:
        """The filtered cloud at each step, and the log likelihood."""
        count = len(self.blind.draws) // 2
        cloud = Cloud(np.zeros(count), np.full(count, 1 / count))
        clouds, log_likelihood = [], 0.0
        for k, shifts in enumerate(np.random.default_rng(seed).random((len(observed), 2))):
            if k or start_sd:
                moves, prior = self._moves(k, start_sd, blind=bool(np.isnan(observed[k])))
                values, weights, log_sum = _step(
                    cloud, observed[k], moves, prior, self.curves[1], self.resample_below, shifts
                )
                cloud = sort(values, weights)
                log_likelihood += log_sum if k else 0.0
            clouds.append(cloud)
        return clouds, log_likelihood

    def _moves(self, k: int, start_sd: float, blind: bool) -> tuple[Moves, Array]:
        """A step's moves and the curve of its noise. The start is a normal step from zero."""
        if k:
            return (self.blind if blind else self.sighted), self.curves[0]
        draws, guided, share = self.blind_start if blind else self.sighted_start
        normal = np.array(
            [[0.0, 0.0, -np.log(start_sd * np.sqrt(2 * np.pi)), 0.0, -0.5 / start_sd**2]]
        )
        return Moves(draws * np.where(guided, 1.0, start_sd), guided, share), normal


def _strata(count: int) -> Array:
    return (np.arange(count) + 0.5) / max(count, 1)


def _stride(count: int) -> int:
    """The lattice's generator: near the golden section, with the smallest partial quotients."""

    def unevenness(stride: int) -> int:
        total, (a, b) = 0, (count, stride)
        while b:
            total, a, b = total + a // b, b, a % b
        return total

    middle = round(_GOLDEN * count)
    near = range(max(middle - 50, 1), middle + 50)
    return min((stride for stride in near if gcd(stride, count) == 1), key=unevenness)


@kernel
def _step(
    cloud: Cloud,
    observed: float,
    moves: Moves,
    prior: Array,
    catch: Array,
    resample_below: float,
    shifts: Array,
) -> tuple[Array, Array, float]:
    """The new particles, their weights, and the log density of the catch."""
    (parents, weights), (draws, guided, share) = cloud, moves
    count = len(parents)
    if 1 / (weights @ weights) < resample_below * count:
        parents, weights = resample(parents, weights, shifts[0]), np.full(count, 1 / count)
    first = int(shifts[1] * count)
    draws, guided = draws[first : first + count], guided[first : first + count]
    values = np.empty(count)
    for i in range(count):
        values[i] = observed - draws[i] if guided[i] else parents[i] + draws[i]
    if np.isnan(observed):
        return values, weights, 0.0
    log_prior, log_catch = look_up(prior, values - parents), look_up(catch, observed - values)
    weights, log_sum = _reweigh(weights, log_prior, log_catch, share)
    return values, weights, log_sum


@kernel
def _reweigh(
    weights: Array, log_prior: Array, log_catch: Array, share: float
) -> tuple[Array, float]:
    """The new weights, and the logarithm of their sum before it was scaled to one."""
    log_lesser = log_catch if share == 1 else np.minimum(log_prior, log_catch)
    top = -np.inf  # the weights are taken relative to this, or an outlier would zero them all
    for i in range(len(weights)):
        top = max(top, log_lesser[i] if weights[i] > 1e-200 else -np.inf)
    updated, total = np.empty(len(weights)), 0.0
    for i in range(len(weights)):
        inverse = share * np.exp(min(top - log_catch[i], 700.0))
        if share < 1:
            inverse += (1 - share) * np.exp(min(top - log_prior[i], 700.0))
        updated[i] = weights[i] / max(inverse, 1e-30)
        total += updated[i]
    updated *= 1 / total
    return updated, top + np.log(total)
