"""A noise's log density as a curve."""

import numpy as np

from fishframe.interfaces import Array, Distribution
from fishframe_builtin.common.chains.log_densities import set_piece

_FRACTIONS = np.linspace(0, 1, 5)
_TOLERANCE = 2e-4
_IMPOSSIBLE = -1e4  # stands in for the logarithm of a density that has underflowed


def tabulate(noise: Distribution, reach: float) -> Array:
    """The curve of noise - mode, out to `reach` on either side, with a joint at the mode.

    Each interval is halved until one parabola fits its five points.
    """
    near = min(100 * noise.sd, reach / 2)  # a piece from afar would reach the peak with rounding
    lefts, rights = np.array([-reach, -near, 0.0, near]), np.array([-near, 0.0, near, reach])
    pieces = []
    while len(lefts):
        points = lefts[:, None] + np.outer(rights - lefts, _FRACTIONS)
        with np.errstate(divide="ignore"):
            logs = noise.log_density(noise.mode + points.ravel())
        logs = np.where(np.isfinite(logs), logs, _IMPOSSIBLE).reshape(points.shape)
        low, early, middle, late, high = logs.T
        error = np.maximum(
            np.abs(early - (3 * low + 6 * middle - high) / 8),
            np.abs(late - (3 * high + 6 * middle - low) / 8),
        )
        fits = error < _TOLERANCE + 1e-9 * np.abs(middle)
        jump = ~fits & (rights - lefts < 1e-6 * noise.sd)
        middle = np.where(jump, (low + high) / 2, middle)  # a parabola would overshoot a jump
        done = fits | jump
        pieces += list(np.column_stack([lefts, rights, low, middle, high])[done])
        centres = points[~done, 2]
        lefts, rights = np.append(lefts[~done], centres), np.append(centres, rights[~done])
    curve = np.empty((len(pieces), 5))
    for piece, values in zip(curve, sorted(pieces, key=lambda row: row[0]), strict=True):
        set_piece(piece, *values)
    return curve
