"""Sequential importance resampling, with quasi-random draws.

The draws are evenly spaced quantiles of the noise. A randomly shifted lattice pairs them with the
sorted particles, so that the pairs cover the plane far more evenly than random ones would. That
holds best among equal weights, so frequent resampling lowers the error here and does not add to it.

The guided proposal moves some particles by the process noise, and places the others around the
catch. With K and L the two densities and `share` the first part, a particle then has the weight
K L / (share K + (1 - share) L), which stays bounded however precise or surprising the catch.
"""

from dataclasses import dataclass
from math import gcd
from typing import Self

import numpy as np
from scipy.special import ndtri

from fishframe.interfaces import Array, Chain, kernel
from fishframe_builtin.estimators.particle.cloud import Cloud, resample, sort

_GOLDEN = (np.sqrt(5) - 1) / 2


@dataclass(frozen=True, eq=False)
class Moves:
    """Draws in lattice order, twice over, so that any shift of the lattice is a slice.

    `guided` marks those that are catch noise.
    """

    draws: Array
    guided: np.ndarray
    share: float

    @classmethod
    def of(cls, own: Array, catch: Array) -> Self:
        count = len(own) + len(catch)
        order = np.tile(np.arange(count) * _stride(count) % count, 2)
        return cls(np.concatenate([own, catch])[order], order >= len(own), len(own) / count)

    def shifted(self, rng: np.random.Generator) -> tuple[Array, np.ndarray]:
        count = len(self.draws) // 2
        first = rng.integers(count)
        return self.draws[first : first + count], self.guided[first : first + count]


@dataclass(frozen=True, eq=False)
class Filter:
    """For chains that share their noises. `start` has standard normal draws."""

    start: Moves
    blind: Moves
    sighted: Moves
    resample_below: float

    @classmethod
    def of(cls, chain: Chain, count: int, guided: bool, resample_below: float) -> Self:
        process, catch = chain.process_noise, chain.catch_noise
        # The narrower of the two densities has more say in the posterior, so it gets more draws.
        share = np.clip(catch.sd**2 / (catch.sd**2 + process.sd**2), 0.1, 0.9) if guided else 1.0
        own = round(share * count)
        around_catch = catch.quantile(_strata(count - own))
        return cls(
            Moves.of(ndtri(_strata(own)), around_catch),
            Moves.of(process.quantile(_strata(count)), np.empty(0)),
            Moves.of(process.quantile(_strata(own)), around_catch),
            resample_below,
        )

    def run(self, chain: Chain) -> tuple[list[Cloud], float]:
        """The filtered cloud at each step, and the log likelihood."""
        rng = np.random.default_rng(chain.seed)
        clouds, log_likelihood = [self._begin(chain, rng)], 0.0
        even = np.full_like(clouds[0].weights, 1 / len(clouds[0].weights))
        for drift, observed in zip(chain.drift, chain.observed[1:], strict=True):
            values, weights = clouds[-1]
            if 1 / (weights @ weights) < self.resample_below * len(weights):
                values, weights = resample(values, weights, rng.random()), even
            moves = self.blind if np.isnan(observed) else self.sighted
            values, steps = _propose(values, drift, observed, *moves.shifted(rng))
            if not np.isnan(observed):
                log_prior = chain.process_noise.log_density(steps)
                log_catch = chain.catch_noise.log_density(observed - values)
                weights, log_mean = _reweigh(weights, log_prior, log_catch, moves.share)
                log_likelihood += log_mean
            clouds.append(sort(values, weights))
        return clouds, log_likelihood

    def _begin(self, chain: Chain, rng: np.random.Generator) -> Cloud:
        count, observed = len(self.start.draws) // 2, chain.observed[0]
        mean, sd, weights = chain.start_mean, chain.start_sd, np.full(count, 1 / count)
        if not sd or np.isnan(observed):
            return Cloud(mean + sd * ndtri(_strata(count)) if sd else np.full(count, mean), weights)
        draws, guided = self.start.shifted(rng)
        values = np.where(guided, observed - draws, mean + sd * draws)
        log_prior = -(((values - mean) / sd) ** 2) / 2 - np.log(sd * np.sqrt(2 * np.pi))
        log_catch = chain.catch_noise.log_density(observed - values)
        return sort(values, _reweigh(weights, log_prior, log_catch, self.start.share)[0])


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
def _propose(
    parents: Array, drift: float, observed: float, draws: Array, guided: np.ndarray
) -> tuple[Array, Array]:
    """The new particles, and the process noise that each implies."""
    values, steps = np.empty(len(parents)), np.empty(len(parents))
    for i in range(len(parents)):
        expected = parents[i] + drift
        values[i] = observed - draws[i] if guided[i] else expected + draws[i]
        steps[i] = values[i] - expected
    return values, steps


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
