"""A simulator's truth, under the names that a result uses."""

import xarray as xr

from fishframe.interfaces import Array, Cells, mean_f_weights, total_weights, variable


def truth_dataset(
    stock: xr.Dataset, numbers: Array, catch: Array, natural: Array, fishing: Array
) -> xr.Dataset:
    weights = total_weights(Cells.of(stock).tables, natural, fishing)
    values = {
        "abundance": numbers,
        "catch": catch,
        "natural_mortality": natural,
        "fishing_mortality": fishing,
        "recruits": numbers[:, 0],
        "mean_fishing_mortality": fishing @ mean_f_weights(stock),
        **{name: (numbers * weight).sum(axis=1) for name, weight in weights.items()},
    }
    variables = {
        name: variable(("year", "age")[: array.ndim], array, f"true {name.replace('_', ' ')}")
        for name, array in values.items()
    }
    return xr.Dataset(variables, {"year": stock["year"], "age": stock["age"]})
