"""Marginal smoothing, by reweighting the filter's particles backward.

    S[i] = w[i] sum_j K(i, j) S'[j] / sum_m w[m] K(m, j)

K(i, j) is the process density of the step from particle i to the next year's particle j, which
has the smoothed weight S'[j]. Both sums are convolutions, so neither needs every pair: the noise
may have a fast sum of its own, and otherwise the particles are binned.
"""

import numpy as np

from fishframe.interfaces import Array, Distribution, kernel
from fishframe_builtin.estimators.particle.cloud import Cloud
from fishframe_builtin.estimators.particle.densities import look_up

_MOST_SCALES = 80  # the widest cloud that gets the finest bins, in scales of the noise
_NEGLIGIBLE = 1e-16
_QUARTILES = np.array([0.25, 0.75])


class Smoother:
    """For centred chains. `curve` is the process noise's."""

    def __init__(self, noise: Distribution, curve: Array, particles: int) -> None:
        self._noise, self._reversed, self._curve = noise, noise.mirrored(), curve
        # Bins that multiply as sqrt(N) leave an error that falls as 1 / N, at a cost linear in N.
        per_scale = max(24.0, np.sqrt(particles) / 3)
        self._finest = float(np.ptp(noise.quantile(_QUARTILES))) / 1.35 / per_scale
        self._most_bins = _MOST_SCALES * per_scale
        self._exact = noise.kernel_sum(*np.ones((3, 1))) is not None

    def step(self, filtered: Cloud, later: Cloud) -> tuple[Array, float]:
        """The smoothed weights of `filtered`, given the next step's smoothed cloud.

        Also how coarse they are: the width of a bin if the particles were too spread out for the
        finest, inf if no path joins the clouds, and otherwise 0.
        """
        if not self._exact:
            return _binned_step(*filtered, *later, self._curve, self._finest, self._most_bins)
        targets = later.values + self._noise.mode
        supply = self._noise.kernel_sum(targets, *filtered)
        assert supply is not None
        pull = self._reversed.kernel_sum(filtered.values, targets, _ratio(later.weights, supply))
        assert pull is not None
        return _reweigh(filtered.weights, pull, 0, 0.0)


@kernel
def _binned_step(
    sources: Array,
    weights: Array,
    targets: Array,
    demand: Array,
    curve: Array,
    finest: float,
    most_bins: float,
) -> tuple[Array, float]:
    (first, last), (start, stop) = _bulk(weights), _bulk(demand)
    sources, targets, demand = sources[first:last], targets[start:stop], demand[start:stop]
    width = max(finest, max(sources[-1] - sources[0], targets[-1] - targets[0]) / most_bins)
    # The two clouds' bins lie a whole number apart, so that the kernel's peak falls on a bin.
    gap = np.floor((targets[0] - sources[0]) / width)
    source_places = (sources - sources[0]) * (1 / width)
    target_places = (targets - sources[0]) * (1 / width) - gap
    source_bins = _spread(source_places, weights[first:last], int(source_places[-1]) + 2)
    lags = gap + np.arange(1 - len(source_bins), int(target_places[-1]) + 2)
    log_kernel = look_up(curve, lags * width)
    density = np.exp(log_kernel - log_kernel.max())
    supply = _convolve(density, source_bins)
    target_bins = _spread(
        target_places, _ratio(demand, _gather(target_places, supply)), len(supply)
    )
    pull = _gather(source_places, _convolve(density[::-1].copy(), target_bins))
    return _reweigh(weights, pull, first, width if width > finest else 0.0)


@kernel
def _ratio(demand: Array, supply: Array) -> Array:
    return demand / np.maximum(supply, 1e-280)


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
def _reweigh(weights: Array, pull: Array, first: int, coarseness: float) -> tuple[Array, float]:
    smoothed, total = np.zeros(len(weights)), 0.0
    for i in range(len(pull)):
        smoothed[first + i] = weights[first + i] * pull[i]
        total += smoothed[first + i]
    if not total > 0:
        return weights, np.inf
    smoothed *= 1 / total
    return smoothed, coarseness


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
