"""A cloud: particles in rising order, with weights that sum to one."""

from typing import NamedTuple

import numpy as np

from fishframe.interfaces import Array, kernel


class Cloud(NamedTuple):
    values: Array
    weights: Array


def sort(values: Array, weights: Array) -> Cloud:
    """Numpy sorts several times faster than it finds an order, so each value carries its index.

    The index replaces the last bits of the value, which moves it by a part in 1e12 or so.
    """
    mask = (1 << len(values).bit_length()) - 1
    tagged = _tag(values, mask)
    tagged.sort()
    return Cloud(tagged, _follow_tags(tagged, weights, mask))


@kernel
def _tag(values: Array, mask: int) -> Array:
    bits = values.view(np.int64) & ~mask | np.arange(len(values))
    return bits.view(np.float64)


@kernel
def _follow_tags(tagged: Array, weights: Array, mask: int) -> Array:
    bits, ordered = tagged.view(np.int64), np.empty(len(weights))
    for i in range(len(weights)):
        ordered[i] = weights[bits[i] & mask]
    return ordered


@kernel
def summarise(values: Array, filtered: Array, smoothed: Array, probabilities: Array) -> Array:
    """The mean, sd and effective number under each set of weights, and the smoothed quantiles."""
    moments = np.array(_describe(values, filtered) + _describe(values, smoothed))
    return np.concatenate((moments, _quantiles(values, smoothed, probabilities)))


@kernel
def _describe(values: Array, weights: Array) -> tuple[float, float, float]:
    centre = values[len(values) // 2]
    first = second = squares = 0.0
    for i in range(len(values)):
        offset = values[i] - centre
        first += weights[i] * offset
        second += weights[i] * offset * offset
        squares += weights[i] * weights[i]
    return centre + first, np.sqrt(max(second - first * first, 0.0)), 1 / squares


@kernel
def _quantiles(values: Array, weights: Array, probabilities: Array) -> Array:
    """For probabilities in rising order."""
    found, i, reached = np.empty(len(probabilities)), 0, weights[0]
    for k, probability in enumerate(probabilities):
        while reached < probability and i < len(values) - 1:
            i += 1
            reached += weights[i]
        found[k] = values[i]
    return found


@kernel
def resample(values: Array, weights: Array, offset: float) -> Array:
    """Systematic resampling, which keeps the order. `offset` is uniform on [0, 1)."""
    count = len(values)
    # Counting where each particle's copies end avoids a branch that no processor can predict.
    ends, reached = np.zeros(count + 1, np.intp), 1 - offset
    for i in range(count - 1):
        reached += count * weights[i]
        ends[min(int(reached), count)] += 1
    chosen, parent = np.empty(count), 0
    for j in range(count):
        parent += ends[j]
        chosen[j] = values[parent]
    return chosen
