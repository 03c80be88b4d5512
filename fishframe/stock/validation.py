"""What must hold of any stock, however it was made."""

import numpy as np
import xarray as xr

from fishframe.errors import DataError
from fishframe.stock.schema import SHARES, TABLES


def validate(stock: xr.Dataset) -> None:
    """Raise `DataError` unless the dataset is a usable stock."""
    attributes = ("plus_group", "abundance_timing", "mean_f_ages")
    if not (
        isinstance(stock, xr.Dataset)
        and "catch" in stock
        and all(name in stock.attrs for name in attributes)
    ):
        raise DataError("This is not a stock. Make one with `read_stock`.")
    for axis in ("year", "age"):
        labels = stock[axis].values
        if labels.dtype.kind != "i" or np.any(np.diff(labels) != 1):
            raise DataError(f"The stock's {axis}s must be whole numbers that rise by one.")
        if len(labels) < 2:
            raise DataError(f"A stock needs two or more {axis}s. Check the catch and `{axis}s`.")
    for name in (*TABLES, "index"):
        if name in stock:
            if name in TABLES and stock[name].dims != ("year", "age"):
                raise DataError(f"`{name}` must lie on (year, age), not {stock[name].dims}.")
            check_values(name, stock[name], f"`{name}`")
    if not (stock["catch"].values > 0).any():
        raise DataError("The catch has no value above zero. Check the table, `years` and `ages`.")


def check_values(key: str, table: xr.DataArray, label: str) -> None:
    """Refuse a value that the quantity cannot take, and say where it is."""
    values = table.values
    faults = [(values < 0, "cannot be negative"), (np.isinf(values), "must be finite")]
    if key in SHARES:
        faults.append((values > 1, "is a share, from 0 to 1"))
    for wrong, reason in faults:
        if wrong.any():
            cell = table[np.unravel_index(np.argmax(wrong), wrong.shape)]
            place = ", ".join(
                f"{dim} {cell[dim].item()}" for dim in table.dims if dim in cell.coords
            )
            raise DataError(
                f"{label} has {cell.item():g}{place and f' at {place}'}, but `{key}` {reason}. "
                "Correct the value, or leave it empty if it is missing."
            )
