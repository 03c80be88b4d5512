"""m[j] = juvenile exp(-decline (j - first age)) + adult + senescent exp(-ageing (last age - j))

These are the three competing risks of Siler (1979), scaled so that `juvenile` is the extra rate at
the first age and `senescent` the extra rate at the last.
"""

import numpy as np

from fishframe.interfaces import Array, Cells, NaturalMortality, Parameter, Values


class Siler(NaturalMortality):
    """Juvenile, adult and senescent mortality, added together."""

    name = "siler"

    def parameters(self, cells: Cells) -> list[Parameter]:
        return [
            Parameter("juvenile", start=0.3, lower=0.0, upper=5.0),
            Parameter("decline", start=1.0, lower=0.1, upper=5.0, log=True),
            Parameter("adult", start=0.2, lower=0.01, upper=3.0, log=True),
            Parameter("senescent", start=0.1, lower=0.0, upper=10.0),
            Parameter("ageing", start=0.5, lower=0.1, upper=5.0, log=True),
        ]

    def rate(self, values: Values, cells: Cells) -> Array:
        youth = np.exp(values["decline"] * (cells.ages[0] - cells.ages))
        old_age = np.exp(values["ageing"] * (cells.ages - cells.ages[-1]))
        rate: Array = values["juvenile"] * youth + values["adult"] + values["senescent"] * old_age
        return rate
