"""R = a S exp(-b S)"""

import numpy as np

from fishframe.interfaces import Array, Integers, Parameter, Recruitment, Values


class Ricker(Recruitment):
    """Recruits that peak at a spawning biomass of 1 / b, and fall beyond it."""

    name = "ricker"
    unit_powers = {"a": (1, -1), "b": (0, -1)}  # noqa: RUF012

    def parameters(self, years: Integers) -> list[Parameter]:
        return [Parameter("a", 1.6, 1e-3, 1e4, log=True), Parameter("b", 0.5, 1e-6, 10.0, log=True)]

    def median(self, values: Values, parents: Array, years: Integers) -> Array:
        recruits: Array = values["a"] * parents * np.exp(-values["b"] * parents)
        return recruits
