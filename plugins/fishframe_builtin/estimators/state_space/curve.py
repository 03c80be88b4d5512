"""A recruitment form as phi: log recruits from log parents, with three derivatives.

A form gives only its value. phi is the cubic B-spline on that value at close, fixed knots. So its
derivatives are exactly its own, as Newton's method needs, even where the form has a corner.
"""

from dataclasses import dataclass

import numpy as np

from fishframe.interfaces import Array, Indices, Recruitment, Values, kernel

_SPACING = 2e-3
_KNOTS = np.arange(-1.0, 3.0)[:, None]


@dataclass(frozen=True, eq=False)
class Curve:
    """`parents` and `recruits` are the typical values, as logarithms."""

    form: Recruitment
    years: Indices
    parents: float
    recruits: float

    def phi(self, values: Values, log_parents: Array) -> Array:
        """On (derivative, year)."""
        place = (log_parents - self.parents) / _SPACING
        knot = np.floor(place)
        median = self.form.rounded(values, np.exp((knot + _KNOTS) * _SPACING), self.years)
        return _spline(np.log(median, dtype=float, order="C"), place - knot, self.recruits)


@kernel
def _spline(heights: Array, shares: Array, level: float) -> Array:
    """Each column has four heights, and a place that is this share past the second."""
    phi = np.empty((4, len(shares)))
    for i, t in enumerate(shares):
        slope = (heights[2, i] - heights[0, i]) / 2
        bend = heights[0, i] - 2 * heights[1, i] + heights[2, i]
        twist = heights[1, i] - 2 * heights[2, i] + heights[3, i] - bend
        phi[0, i] = level + heights[1, i] + bend / 6 + t * (slope + t * (bend + t * twist / 3) / 2)
        phi[1, i] = (slope + t * (bend + t * twist / 2)) / _SPACING
        phi[2, i], phi[3, i] = (bend + t * twist) / _SPACING**2, twist / _SPACING**3
    return phi
