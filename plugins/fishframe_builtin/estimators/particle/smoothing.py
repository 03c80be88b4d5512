"""Marginal smoothing, by reweighting the filter's particles backward.

    S[i] = w[i] sum_j K(i, j) S'[j] / sum_m w[m] K(m, j)

K(i, j) is the process density of the step from particle i to the next year's particle j, which
has the smoothed weight S'[j]. Both sums are convolutions, so neither needs every pair: the noise
may have a fast sum of its own, and otherwise the particles are binned.
"""

import numpy as np

from fishframe.interfaces import Array, Distribution, kernel
from fishframe_builtin.estimators.particle.cloud import Cloud

_MOST_SCALES = 80  # the widest cloud that gets the finest bins, in scales of the noise
_NEGLIGIBLE = 1e-16
_TINY = 1e-280
_QUARTILES = np.array([0.25, 0.75])


class Smoother:
    def __init__(self, noise: Distribution, particles: int) -> None:
        self._noise, self._reversed = noise, noise.mirrored()
        # Bins that multiply as sqrt(N) leave an error that falls as 1 / N, at a cost linear in N.
        per_scale = max(24.0, np.sqrt(particles) / 3)
        self._finest = float(np.ptp(noise.quantile(_QUARTILES))) / 1.35 / per_scale
        self._most_bins = _MOST_SCALES * per_scale

    def step(self, filtered: Cloud, drift: float, later: Cloud) -> tuple[Array, float]:
        """The smoothed weights of `filtered`, given the next step's smoothed cloud.

        Also the width of a bin, where the particles were too spread out for the finest; else 0.
        """
        kept, wanted = slice(*_bulk(filtered.weights)), slice(*_bulk(later.weights))
        sources, weights = filtered.values[kept], filtered.weights[kept]
        targets, demand = later.values[wanted] - drift, later.weights[wanted]
        supply, coarse = self._noise.kernel_sum(targets, sources, weights), 0.0
        if supply is not None:
            pull = self._reversed.kernel_sum(sources, targets, demand / np.maximum(supply, _TINY))
            assert pull is not None
        else:
            widest = max(sources[-1] - sources[0], targets[-1] - targets[0]) / self._most_bins
            coarse = widest if widest > self._finest else 0.0
            pull = self._binned(sources, weights, targets, demand, coarse or self._finest)
        smoothed, total = _reweigh(filtered.weights, pull, kept.start)
        # With no path at all between the clouds, nothing can be learnt from the later one.
        return (smoothed, coarse) if total > 0 else (filtered.weights, np.inf)

    def _binned(
        self, sources: Array, weights: Array, targets: Array, demand: Array, width: float
    ) -> Array:
        """The two clouds' bins lie a whole number apart, counted from the kernel's peak."""
        gap = (targets[0] - sources[0] - self._noise.mode) // width
        origin = sources[0] + self._noise.mode + gap * width
        source_bins = int((sources[-1] - sources[0]) / width) + 3
        lags = gap + np.arange(1 - source_bins, int((targets[-1] - origin) / width) + 3)
        log_kernel = self._noise.log_density(self._noise.mode + lags * width)
        return _binned_pull(
            sources, weights, targets, demand, origin, width, source_bins, log_kernel
        )


@kernel
def _bulk(weights: Array) -> tuple[int, int]:
    """All but the particles at either end that have next to no weight."""
    first, last = 0, len(weights)
    while weights[first] < _NEGLIGIBLE:
        first += 1
    while weights[last - 1] < _NEGLIGIBLE:
        last -= 1
    return first, last


@kernel
def _reweigh(weights: Array, pull: Array, first: int) -> tuple[Array, float]:
    smoothed = np.zeros(len(weights))
    smoothed[first : first + len(pull)] = weights[first : first + len(pull)] * pull
    total = smoothed.sum()
    smoothed *= 1 / total
    return smoothed, total


@kernel
def _binned_pull(
    sources: Array,
    weights: Array,
    targets: Array,
    demand: Array,
    origin: float,
    width: float,
    source_bins: int,
    log_kernel: Array,
) -> Array:
    density = np.exp(log_kernel - log_kernel.max())
    source_places = (sources - sources[0]) * (1 / width)
    target_places = (targets - origin) * (1 / width)
    supply = _convolve(density, _spread(source_places, weights, source_bins))
    ratio = demand / np.maximum(_gather(target_places, supply), _TINY)
    pull = _convolve(density[::-1].copy(), _spread(target_places, ratio, len(supply)))
    return _gather(source_places, pull)


@kernel
def _convolve(density: Array, bins: Array) -> Array:
    """Where the two overlap in full. Summing directly keeps the tails that an FFT rounds away."""
    sums = np.zeros(len(density) - len(bins) + 1)
    for i in range(len(bins)):
        shifted, mass = density[len(bins) - 1 - i :], bins[i]
        for j in range(len(sums)):
            sums[j] += mass * shifted[j]
    return sums


@kernel
def _spread(places: Array, weights: Array, count: int) -> Array:
    """Share each weight between the two nearest bins."""
    bins = np.zeros(count)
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
