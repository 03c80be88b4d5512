"""A cloud: particles in rising order, with weights that sum to one."""

import numpy as np

from fishframe.interfaces import Array, kernel


@kernel
def summarise(values: Array, filtered: Array, smoothed: Array, probabilities: Array) -> Array:
    """The mean, sd and effective number under each set of weights, and the smoothed quantiles.

    The clouds lie on (step, particle), and the result on (quantity, step).
    """
    rows = np.empty((6 + len(probabilities), len(values)))
    for k in range(len(values)):
        rows[0, k], rows[1, k], rows[2, k] = describe(values[k], filtered[k])
        rows[3, k], rows[4, k], rows[5, k] = describe(values[k], smoothed[k])
        i, reached = 0, smoothed[k, 0]
        for level in range(len(probabilities)):  # they rise
            while reached < probabilities[level] and i < values.shape[1] - 1:
                i += 1
                reached += smoothed[k, i]
            rows[6 + level, k] = values[k, i]
    return rows


@kernel
def describe(values: Array, weights: Array) -> tuple[float, float, float]:
    """The mean, the sd and the effective number."""
    # Products by BLAS, since numba does not vectorise a loop that sums.
    mean, squares = weights @ values, np.empty(len(values))
    for i in range(len(values)):
        squares[i] = (values[i] - mean) ** 2
    return float(mean), float(np.sqrt(weights @ squares)), float(1 / (weights @ weights))


@kernel
def resample(values: Array, weights: Array, offset: float) -> Array:
    """Systematic resampling, which keeps the order. `offset` is uniform on [0, 1)."""
    count = len(values)
    # Marking where each particle's copies start avoids a branch that no processor can predict.
    starts, reached = np.zeros(count + 1, np.uint32), 1 - offset
    for i in range(count - 1):
        reached += count * weights[i]
        starts[min(np.uint32(reached), np.uint32(count))] = i + 1
    chosen, parent = np.empty(count), np.uint32(0)
    for j in range(count):
        parent = max(parent, starts[j])
        chosen[j] = values[parent]
    return chosen
