"""m[t, j] = m (w[t, j] / w0)^-exponent, after Lorenzen (1996).

w0 is the geometric mean of the first year's weights, so `m` does not depend on their unit.
"""

import numpy as np

from fishframe import IncompatibleError
from fishframe.interfaces import Array, Cells, NaturalMortality, Parameter, Values


class Lorenzen(NaturalMortality):
    """Mortality that falls as a power of body weight."""

    name = "lorenzen"

    def parameters(self, cells: Cells) -> list[Parameter]:
        if (weightless := cells.table("stock_weight") <= 0).any():
            raise IncompatibleError(
                f"'lorenzen' needs weights above zero, but `stock_weight` is zero at "
                f"{cells.describe(weightless)}. Correct them, or leave them empty."
            )
        return [Parameter("m", 0.2, 0.01, 3.0, log=True), Parameter("exponent", 0.288, 0.0, 1.5)]

    def rate(self, values: Values, cells: Cells) -> Array:
        return np.asarray(values["m"] * np.exp(-values["exponent"] * _log_size(cells)))

    def jacobian(self, values: Values, cells: Cells) -> Values:
        log_size = _log_size(cells)
        shape = np.exp(-values["exponent"] * log_size)
        return {"m": shape, "exponent": -values["m"] * shape * log_size}


def _log_size(cells: Cells) -> Array:
    log_weight = np.log(cells.tables["stock_weight"])
    return np.asarray(log_weight - log_weight[0].mean())
