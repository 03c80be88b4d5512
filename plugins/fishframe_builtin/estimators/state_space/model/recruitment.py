"""A recruitment form as phi: log recruits from log parents, with three derivatives.

A form gives only its value. phi is the cubic B-spline on that value at close, fixed knots. So its
derivatives are exactly its own, as Newton's method needs, even where the form has a corner.
"""

from dataclasses import dataclass

import numpy as np

from fishframe import ConfigError, PluginError
from fishframe.interfaces import Array, Integers, Recruitment, Values, kernel

_SPACING = 2e-3
_KNOTS = np.arange(-1.0, 3.0)[:, None]


@dataclass(frozen=True, eq=False)
class Curve:
    """`parents` and `recruits` are the typical values, as logarithms.

    `years` are those with data. The model has one more, which gets the form of the last.
    """

    form: Recruitment
    years: Integers
    parents: float
    recruits: float

    def check_units(self) -> None:
        """Refuse a setting that is meant in the units of the data, as it would be in advice."""
        form = self.form
        for parameter in form.parameters(self.years):
            name, powers = parameter.name, form.unit_powers.get(parameter.name, (0, 0))
            value = form.fix.get(name, form.start.get(name))
            if value is None or name in form.bounds or not any(powers):
                continue
            if np.any(value < parameter.lower) or np.any(value > parameter.upper):
                unit = np.exp(powers[0] * self.recruits + powers[1] * self.parents)
                raise ConfigError(
                    f"recruitment.{name} = {value:g} is outside its bounds. In a model, it is "
                    f"relative to a typical value for the stock, which is {unit:.4g} here. If you "
                    f"meant the units of the data, write {value / unit:.3g}."
                )

    def check_start(self, values: Values, log_parents: Array) -> None:
        with np.errstate(all="ignore"):
            if not np.isfinite(self.phi(values, log_parents)).all():
                raise PluginError(
                    f"At its starting values, the recruitment '{self.form.name}' gives a median "
                    "that is not finite and above zero."
                )

    def phi(self, values: Values, log_parents: Array) -> Array:
        """On (derivative, year)."""
        place = (log_parents - self.parents) / _SPACING
        knot = np.floor(place)
        knots = np.exp((knot + _KNOTS) * _SPACING)
        parents = np.array([knots[:, :-1], knots[:, 1:]])  # the second ends with the extra year
        median = self.form.rounded(values, parents, self.years)
        if np.shape(median) != parents.shape:
            raise PluginError(
                f"The recruitment '{self.form.name}' must return medians in the shape of `parents`."
            )
        heights = np.log(
            np.concatenate([median[0], median[1, :, -1:]], axis=1), dtype=float, order="C"
        )
        return _spline(heights, place - knot, self.recruits)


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
