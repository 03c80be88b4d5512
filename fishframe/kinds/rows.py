"""Further tables of a stock, which have a row for each observation and a name for each column.

The stock holds each column as a variable `tables.TABLE.COLUMN`, on the dimension `tables.TABLE`.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
import xarray as xr

from fishframe.numerics.arrays import Array, Integers

Rows: TypeAlias = Mapping[str, Any]
"""A table as its columns by name, each an array of numbers or of text."""

_PREFIX = "tables."


def table_names(stock: xr.Dataset) -> list[str]:
    return [str(dim).removeprefix(_PREFIX) for dim in stock.dims if str(dim).startswith(_PREFIX)]


def rows_of(stock: xr.Dataset, table: str) -> Rows:
    """The columns of a further `table` of the `stock`, by name. It is empty if there is none.

    >>> stock, truth = ff.simulate("surveys-at-age", seed=1)
    >>> stock = with_rows(stock, "pairs", {"year": [2020, 2021], "pairs": [3.0, 5.0]})
    >>> rows_of(stock, "pairs")["year"].tolist()
    [2020, 2021]
    """
    dim = _PREFIX + table
    columns = ((str(name), it) for name, it in stock.variables.items() if it.dims == (dim,))
    return {name.removeprefix(f"{dim}."): column.values for name, column in columns}


def with_rows(stock: xr.Dataset, table: str, rows: Rows) -> xr.Dataset:
    """The `stock` with these `rows` as its further `table`, in place of any that it had.

    >>> stock, truth = ff.simulate("surveys-at-age", seed=1)
    >>> list(rows_of(with_rows(stock, "pairs", {"year": [2020], "pairs": [3.0]}), "pairs"))
    ['year', 'pairs']
    """
    dim = _PREFIX + table
    columns = {f"{dim}.{name}": (dim, np.asarray(column)) for name, column in rows.items()}
    return stock.drop_dims(dim, errors="ignore").assign(columns)


def given_biology(stock: xr.Dataset, name: str) -> tuple[Integers, Array]:
    """The years of a `stock`'s table of biology with this `name`, and its values as given.

    A gap is NaN. The years begin with the stock's, and end with the table's own.

    >>> stock, truth = ff.simulate("surveys-at-age", seed=1)
    >>> years, weights = given_biology(stock, "stock_weight")
    >>> weights.shape == (len(years), stock.sizes["age"])
    True
    """
    return stock.variables["year"].values, stock.variables[name].values
