"""Putting each table on the stock's years and ages, by its labels."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr

from fishframe.errors import DataError
from fishframe.kinds.cells import Cells
from fishframe.kinds.reader import Table
from fishframe.numerics.arrays import Array, Indices, Mask
from fishframe.stock.extent import Extent
from fishframe.stock.schema import BIOLOGY
from fishframe.text import spans


def align(
    tables: Mapping[str, Table], extent: Extent, years: Indices, warnings: list[str]
) -> Cells:
    """The tables on common labels, with the ages that are yet to be folded into a plus group."""
    ages = extent.ages
    observed = {key: table for key, table in tables.items() if key not in BIOLOGY}
    if extent.plus_group:
        oldest = max(int(table.values["age"].max()) for table in observed.values())
        ages = np.arange(ages[0], oldest + 1)
    arrays = {}
    for key, table in observed.items():
        _check_overlap(table.values, table, extent)
        extent.check_plus_group(table)
        arrays[key] = on_labels(table.values, years, ages)
        last = int(table.values["age"].max())
        if last >= extent.ages[-1]:
            arrays[key][:, ages > last] = 0.0  # those fish are in the table's own last age
    counted = (ages <= extent.ages[-1]) | np.any([array > 0 for array in arrays.values()], axis=0)
    cells = Cells(years, ages, arrays)
    for key in BIOLOGY:
        if key in tables:
            arrays[key] = _biology(key, tables[key], extent, cells, counted, warnings)
    return cells


def on_labels(table: xr.DataArray, years: Indices, ages: Indices) -> Array:
    """The values on (year, age): NaN at a label that the table lacks, repeated along an axis."""
    values = table.transpose("year", "age", missing_dims="ignore").values.astype(float)
    for axis, (dim, labels) in enumerate((("year", years), ("age", ages))):
        if dim in table.dims:
            found = table.indexes[dim].get_indexer(labels)
            values = values.take(found, axis)
            np.moveaxis(values, axis, 0)[found < 0] = np.nan
        else:
            values = np.expand_dims(values, axis).repeat(len(labels), axis)
    return values


def _check_overlap(values: xr.DataArray, table: Table, extent: Extent) -> None:
    for axis, labels in (("year", extent.years), ("age", extent.ages)):
        if axis in values.dims and not np.isin(values[axis].values, labels).any():
            raise DataError(
                f"{table.details['from']} has the {axis}s {spans(values[axis].values)}, which do "
                f"not overlap the catch's, {spans(labels)}. Check the {axis}s of both tables."
            )


def _biology(
    key: str, table: Table, extent: Extent, cells: Cells, counted: Mask, warnings: list[str]
) -> Array:
    """A table with no gaps. No value comes from a later year, if an earlier year has one."""
    values = _with_ages(key, table.values, extent)
    _check_overlap(values, table, extent)
    ages = cells.ages
    if "age" in values.dims:
        last = int(values["age"].max())
        ages = _ages_to_take(key, last, table.plus_group, extent, ages, warnings)
    first = values["year"].values.min() if "year" in values.dims else cells.years[0]
    history = np.arange(min(first, cells.years[0]), cells.years[-1] + 1)
    given = on_labels(values, history, ages)
    gaps = np.isnan(given[-len(cells.years) :]) & counted
    if not gaps.any():
        return given[-len(cells.years) :]
    filled: Array = pd.DataFrame(given).ffill().bfill().to_numpy()[-len(cells.years) :]
    if (empty := (np.isnan(filled) & counted).any(axis=0)).any():
        raise DataError(
            f"`{key}` has no value at age {spans(cells.ages[empty])}, in {table.details['from']}. "
            "Add those ages, or leave them out with `ages`."
        )
    if key == "catch_weight":
        gaps[len(extent.years) :] = False
    if gaps.any():
        warnings.append(
            f"`{key}` has no value at {cells.describe(gaps)}. Each gap takes the value of the "
            "year before, or at the start of the table that of the first year with one."
        )
    return filled


def _ages_to_take(
    key: str, last: int, is_plus: bool, extent: Extent, ages: Indices, warnings: list[str]
) -> Indices:
    """Which age of a table that ends at `last` stands for each of `ages`."""
    oldest = extent.ages[-1]
    if last < oldest and not is_plus:
        return ages
    if last < oldest or (oldest < last < ages[-1] and not is_plus):
        warnings.append(f"`{key}` ends at age {last}. Older ages take that age's values.")
    elif extent.plus_group and last > ages[-1]:
        warnings.append(
            f"`{key}` runs to age {last}, but there are no numbers past age {ages[-1]} to "
            "average it by. Its older ages are left out of the plus group."
        )
    return np.minimum(ages, last)


def _with_ages(key: str, values: xr.DataArray, extent: Extent) -> xr.DataArray:
    """Label a list by age. Its length tells whether it is for the trimmed ages or for all."""
    if "age" not in values.dims or "age" in values.coords:
        return values
    choices = {len(ages): ages for ages in (extent.ages, extent.catch_ages)}
    if values.size not in choices:
        raise DataError(
            f"`{key}` lists {values.size} values. Give one for each age, "
            f"{' or '.join(map(spans, choices.values()))}."
        )
    return values.assign_coords(age=choices[values.size])
