"""Sums of a two-sided exponential kernel over sorted points: exact, and in linear time."""

import numpy as np

from fishframe.interfaces import Array, kernel


@kernel
def exponential_sums(
    targets: Array, sources: Array, weights: Array, below: float, above: float
) -> Array:
    """For the density of target - source whose tails have the scales `below` and `above`."""
    # All the sources on one side of a target fade alike, so a running total stands for them.
    from_left, from_right = weights.copy(), weights.copy()
    fade = np.exp((sources[:-1] - sources[1:]) / above)
    for i in range(1, len(sources)):
        from_left[i] += from_left[i - 1] * fade[i - 1]
    if below != above:
        fade = np.exp((sources[:-1] - sources[1:]) / below)
    for i in range(len(sources) - 2, -1, -1):
        from_right[i] += from_right[i + 1] * fade[i]
    sums, i = np.zeros(len(targets)), 0
    for j, target in enumerate(targets):
        while i < len(sources) and sources[i] <= target:
            i += 1
        if i > 0:
            sums[j] += from_left[i - 1] * np.exp((sources[i - 1] - target) / above)
        if i < len(sources):
            sums[j] += from_right[i] * np.exp((target - sources[i]) / below)
    return sums / (below + above)
