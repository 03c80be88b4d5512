"""The forward and backward recursions, on curves.

The drift is taken out beforehand, so the state is a plain random walk, and both noises have
their peak at zero. All the posteriors then peak in the *core*: the span of the start and the
observations. Inside it every curve is equally accurate, however low, because a later outlier
can make any part of it matter. Outside it all factors fall together, and accuracy may too.
"""

import numpy as np

from fishframe.interfaces import Array, kernel
from fishframe_builtin.common.chains.log_densities import (
    LEFT,
    VALUE,
    WIDTH,
    add,
    add_into,
    log_mass,
    mirrored,
    peak,
    set_piece,
    summarise,
)

_MOST_PIECES = 2048


@kernel
def smooth(
    start_sd: float,
    observed: Array,
    process: Array,
    catch: Array,
    span: Array,
    tolerance: float,
    probabilities: Array,
) -> tuple[Array, Array, float]:
    """For a start at zero. `span` holds the ends of the domain around those of the core.

    Returns the filtered and the smoothed mean and sd as (4, step), the smoothed quantiles, and
    the log likelihood.
    """
    steps = len(observed)
    moments, quantiles = np.zeros((4, steps)), np.zeros((len(probabilities), steps))
    flat = np.array([[span[0], span[3] - span[0], 0.0, 0.0, 0.0]])
    evidence, reversed_process = mirrored(catch), mirrored(process)
    first = 0 if start_sd > 0 else 1  # a start that is known exactly is no density
    log_likelihood = 0.0
    filtered = [flat] * steps
    for k in range(first, steps):
        if k == 0:
            curve = add(flat, _normal(start_sd, span[3] - span[0]), 0.0)
        elif k == first:
            curve = add(flat, process, 0.0)
        else:
            curve = _convolve(filtered[k - 1], reversed_process, observed[k - 1], span, tolerance)
        if not np.isnan(observed[k]):
            curve = add(curve, evidence, observed[k])
            mass = log_mass(curve)
            curve[:, VALUE] -= mass
            log_likelihood += mass if k else 0.0
        filtered[k] = curve
        moments[0, k], moments[1, k], _ = summarise(curve, probabilities[:0])
    future, informed = flat, False
    for k in range(steps - 1, first - 1, -1):
        posterior = add(filtered[k], future, 0.0)
        moments[2, k], moments[3, k], quantiles[:, k] = summarise(posterior, probabilities)
        if not np.isnan(observed[k]):
            future, informed = add(future, evidence, observed[k]), True
        if informed and k > first:
            future = _convolve(future, process, observed[k], span, tolerance)
    return moments, quantiles, log_likelihood


@kernel
def _normal(sd: float, reach: float) -> Array:
    top, bend = -np.log(sd * np.sqrt(2 * np.pi)), -0.5 / sd**2
    near = min(10 * sd, reach / 2)  # joints near the peak keep its values free of rounding
    ends = np.array([-reach, -near, near, reach])
    curve = np.empty((3, 5))
    for i in range(3):
        curve[i] = (
            ends[i],
            ends[i + 1] - ends[i],
            top + bend * ends[i] ** 2,
            2 * bend * ends[i],
            bend,
        )
    return curve


@kernel
def _convolve(curve: Array, spread: Array, corner: float, span: Array, tolerance: float) -> Array:
    """The curve of y -> log of the integral of exp(curve(x) + spread(x - y)).

    Each interval is halved until one parabola fits its five points. `corner`, if not NaN, is
    where `curve` may have a narrow feature that halving could miss.
    """
    scratch = np.empty((len(curve) + len(spread), 5))

    def at(y: float) -> float:
        return log_mass(scratch[: add_into(scratch, curve, spread, y)])

    summit = peak(curve)[0]
    joints = np.unique(np.array([span[0], summit, summit if np.isnan(corner) else corner, span[3]]))
    values = np.array([at(y) for y in joints])
    edges = at(span[1]), at(span[2])
    pending = [
        (joints[i], joints[i + 1], values[i], at((joints[i] + joints[i + 1]) / 2), values[i + 1])
        for i in range(len(joints) - 2, -1, -1)
    ]
    result, count = np.empty((_MOST_PIECES + 256, 5)), 0
    while pending:
        left, right, low, middle, high = pending.pop()
        centre = (left + right) / 2
        if right - left < 1e-12 * (span[3] - span[0]) or count >= _MOST_PIECES:
            set_piece(result[count], left, right, low, (low + high) / 2, high)
            count += 1
            continue
        early, late = at((left + centre) / 2), at((centre + right) / 2)
        error = max(
            abs(early - (3 * low + 6 * middle - high) / 8),
            abs(late - (3 * high + 6 * middle - low) / 8),
        )
        allowed = tolerance + 1e-13 * abs(middle)
        if right <= span[1] or left >= span[2]:
            fall = edges[int(left >= span[2])] - max(low, early, middle, late, high)
            allowed = max(allowed, min(tolerance * np.exp(fall / 2), fall / 8))
        if error < allowed:
            set_piece(result[count], left, centre, low, early, middle)
            set_piece(result[count + 1], centre, right, middle, late, high)
            count += 2
        else:
            pending.append((centre, right, middle, late, high))
            pending.append((left, centre, low, early, middle))
    result[count - 1, WIDTH] = span[3] - result[count - 1, LEFT]
    return result[:count].copy()
