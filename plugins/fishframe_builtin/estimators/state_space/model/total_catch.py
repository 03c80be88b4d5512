"""The catch of a year without ages: a total of the catch at age, c, or of its weight.

    ln total = ln sum c + noise,    with the variance sum (sd c)^2 / (sum c)^2

The sds are those of the catch at age, so a total has no parameter of its own.
"""

from collections.abc import Iterator, Mapping

import numpy as np
import xarray as xr

from fishframe import IncompatibleError
from fishframe.interfaces import Array, Integers, LogNormal, Rows

TOTALS = ("total_catch", "total_catch_biomass", "total_landings")


def totals_of(stock: xr.Dataset) -> Iterator[tuple[str, Rows]]:
    for name in (it for it in TOTALS if it in stock.variables):
        years, values = stock.variables["year"].values, stock.variables[name].values
        if (is_given := np.isfinite(values)).any():
            yield name, {"year": years[is_given], "value": values[is_given]}


def total_catch(
    name: str, catch: Array, biology: Mapping[str, Array], sd: Array, years: Integers
) -> LogNormal:
    """In the `years` at these places. `catch` and `sd` broadcast to (year, age)."""
    parts = catch * _per_fish(name, biology)
    total = parts[years].sum(axis=1)
    return LogNormal(total, np.sqrt(((sd * parts)[years] ** 2).sum(axis=1)) / total)


def _per_fish(name: str, biology: Mapping[str, Array]) -> Array | float:
    if name == "total_catch":
        return 1.0
    is_landed = name == "total_landings"
    weight = "landings_weight" if is_landed and "landings_weight" in biology else "catch_weight"
    if weight not in biology:
        raise IncompatibleError(f"`{name}` needs `{weight}`, which the data lacks. Add it.")
    return biology[weight] * (biology.get("landed_share", 1.0) if is_landed else 1.0)
