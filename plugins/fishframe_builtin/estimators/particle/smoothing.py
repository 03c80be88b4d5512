"""Marginal smoothing, by reweighting the filter's particles backward.

    S[i] = w[i] sum_j K(i, j) S'[j] / sum_m w[m] K(m, j)

K(i, j) is the process density of the step from particle i to the next year's particle j, which
has the smoothed weight S'[j]. Both sums are convolutions, so neither needs every pair: the noise
may have a fast sum of its own, and otherwise the particles are binned.
"""

import numpy as np

from fishframe.interfaces import Array, Distribution, kernel
from fishframe_builtin.estimators.particle.cloud import Cloud

_BINS_PER_SCALE = 24
_MOST_BINS = 2048
_NEGLIGIBLE = 1e-16
_QUARTILES = np.array([0.25, 0.75])


class Smoother:
    def __init__(self, noise: Distribution) -> None:
        self._noise, self._reversed = noise, noise.mirrored()
        self._finest = float(np.ptp(noise.quantile(_QUARTILES))) / 1.35 / _BINS_PER_SCALE

    def step(self, filtered: Cloud, drift: float, later: Cloud) -> tuple[Array, float]:
        """The smoothed weights of `filtered`, given the next step's smoothed cloud.

        Also the width of a bin, where the particles were too spread out for the finest; else 0.
        """
        kept, coarse = _bulk(filtered.weights), 0.0
        sources, weights = filtered.values[kept] + drift, filtered.weights[kept]
        targets, demand = (array[_bulk(later.weights)] for array in later)
        supply = self._noise.kernel_sum(targets, sources, weights)
        if supply is not None:
            pull = self._reversed.kernel_sum(sources, targets, _ratio(demand, supply))
        else:
            widest = max(sources[-1] - sources[0], targets[-1] - targets[0]) / _MOST_BINS
            coarse = widest if widest > self._finest else 0.0
            pull = self._binned(sources, weights, targets, demand, coarse or self._finest)
        smoothed = np.zeros(len(filtered.weights))
        smoothed[kept] = weights * pull
        total = smoothed.sum()
        # With no path at all between the clouds, nothing can be learnt from the later one.
        return (smoothed / total, coarse) if total > 0 else (filtered.weights, np.inf)

    def _binned(
        self, sources: Array, weights: Array, targets: Array, demand: Array, width: float
    ) -> Array:
        """Direct convolutions of positive numbers keep the tails that an FFT would round away."""
        sources = sources + self._noise.mode  # so that the kernel's peak falls on the lattice
        gap = np.floor((targets[0] - sources[0]) / width)
        source_places = (sources - sources[0]) * (1 / width)
        target_places = (targets - (sources[0] + gap * width)) * (1 / width)
        source_bins = _spread(source_places, weights)
        lags = gap + np.arange(1 - len(source_bins), int(target_places[-1]) + 2)
        log_kernel = self._noise.log_density(self._noise.mode + lags * width)
        density = np.exp(log_kernel - log_kernel.max())
        supply = _gather(target_places, np.convolve(density, source_bins, "valid"))
        target_bins = _spread(target_places, _ratio(demand, supply))
        return _gather(source_places, np.correlate(density, target_bins, "valid")[::-1].copy())


def _bulk(weights: Array) -> slice:
    """All but the particles at either end that have next to no weight."""
    return slice(*_ends(weights))


@kernel
def _ends(weights: Array) -> tuple[int, int]:
    first, last = 0, len(weights)
    while weights[first] < _NEGLIGIBLE:
        first += 1
    while weights[last - 1] < _NEGLIGIBLE:
        last -= 1
    return first, last


@kernel
def _ratio(demand: Array, supply: Array) -> Array:
    return demand / np.maximum(supply, 1e-280)


@kernel
def _spread(places: Array, weights: Array) -> Array:
    """Share each weight between the two nearest bins."""
    bins = np.zeros(int(places[-1]) + 2)
    for i in range(len(places)):
        left = int(places[i])
        onward = weights[i] * (places[i] - left)
        bins[left] += weights[i] - onward
        bins[left + 1] += onward
    return bins


@kernel
def _gather(places: Array, bins: Array) -> Array:
    """Interpolate between the two nearest bins."""
    values = np.empty(len(places))
    for i in range(len(places)):
        left = int(places[i])
        onward = places[i] - left
        values[i] = bins[left] * (1 - onward) + bins[left + 1] * onward
    return values
