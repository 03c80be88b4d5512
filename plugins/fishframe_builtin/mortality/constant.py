"""m[t, j] = m"""

from fishframe.interfaces import Cells, NaturalMortality, Parameter, Values


class Constant(NaturalMortality):
    """One rate for all years and ages."""

    name = "constant"

    def parameters(self, cells: Cells) -> list[Parameter]:
        return [Parameter("m", 0.2, 0.01, 3.0, log=True)]

    def rate(self, values: Values, cells: Cells) -> float:
        return float(values["m"])

    def jacobian(self, values: Values, cells: Cells) -> Values:
        return {"m": 1.0}
