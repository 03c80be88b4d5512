"""R = a S / (1 + b S)"""

from fishframe.interfaces import Array, Integers, Parameter, Recruitment, Values


class BevertonHolt(Recruitment):
    """Recruits that rise toward a ceiling of a / b."""

    name = "beverton-holt"
    unit_powers = {"a": (1, -1), "b": (0, -1)}  # noqa: RUF012

    def parameters(self, years: Integers) -> list[Parameter]:
        return [Parameter("a", 2.0, 1e-3, 1e7, log=True), Parameter("b", 1.0, 1e-6, 1e4, log=True)]

    def median(self, values: Values, parents: Array, years: Integers) -> Array:
        recruits: Array = values["a"] * parents / (1 + values["b"] * parents)
        return recruits
