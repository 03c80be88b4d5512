"""Putting tables together into a stock, aligned by their labels."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from fishframe.errors import ConfigError, DataError
from fishframe.interfaces import Cells, Table
from fishframe.stock.folding import fold
from fishframe.stock.loading import load_table
from fishframe.stock.schema import BIOLOGY, TABLES
from fishframe.stock.settings import DataSettings
from fishframe.stock.sources import index_variables
from fishframe.stock.validation import check_values, validate
from fishframe.text import spans


def read_stock(**data: Any) -> xr.Dataset:
    """Read a stock. The arguments are the keys of a study file's `[data]`.

    A table is a path, a DataFrame, a DataArray, a number, or a list by age.
    """
    return assemble(DataSettings(**data), Path())


def assemble(settings: DataSettings, folder: Path) -> xr.Dataset:
    """Read the tables that the settings name, with paths relative to `folder`."""
    if (settings.catch is None) == (settings.catch_biomass is None):
        raise ConfigError("The data needs exactly one of `catch` and `catch_biomass`.")
    if settings.sources and settings.indices is None:
        raise ConfigError("`sources` describes indices, but the data has no `indices`. Add them.")
    keys = [
        key for key in (*TABLES, "catch_biomass", "indices") if getattr(settings, key) is not None
    ]
    read = {key: load_table(key, settings, folder) for key in keys}
    for key, table in read.items():
        check_values(key, table.values, table.details["from"])
    warnings = [warning for table in read.values() for warning in table.warnings]
    catch = read["catch" if "catch" in read else "catch_biomass"]
    if set(catch.values.coords) != {"year", "age"}:
        raise DataError(f"The catch, {catch.details['from']}, must be a table of years and ages.")
    plus_group = catch.plus_group if settings.plus_group is None else settings.plus_group
    years = _years(catch, read, settings)
    ages = _trim("ages", catch.values["age"].values, settings.ages)
    all_ages = np.arange(ages[0], int(catch.values["age"].max()) + 1) if plus_group else ages
    tables = {
        key: _align(key, table, years, all_ages, ages)
        for key, table in read.items()
        if key != "indices"
    }
    tables = _complete(tables, warnings)
    if len(all_ages) > len(ages):
        tables = fold(tables, ages[-1])
    mean_f_ages = settings.mean_f_ages or (ages[0], ages[-1])
    if mean_f_ages[0] < ages[0] or mean_f_ages[1] > ages[-1]:
        raise ConfigError(f"mean_f_ages must lie within the stock's ages, {spans(ages)}.")
    stock = xr.Dataset(
        {key: table.assign_attrs(long_name=TABLES[key]) for key, table in tables.items()},
        attrs={
            "plus_group": int(plus_group),
            "abundance_timing": settings.abundance_timing,
            "mean_f_ages": np.array(mean_f_ages),
        },
    )
    if "indices" in read:
        stock.update(index_variables(read["indices"], settings.sources, stock, warnings))
    for axis in stock.coords:
        stock[axis].attrs["long_name"] = axis
    stock.attrs["warnings"] = json.dumps(warnings, ensure_ascii=False)
    stock.attrs["tables"] = json.dumps({key: dict(table.details) for key, table in read.items()})
    validate(stock)
    return stock


def _trim(key: str, labels: np.ndarray, span: tuple[int, int] | None) -> np.ndarray:
    first, last = labels.min(), labels.max()
    if span:
        if span[0] > last or span[1] < first:
            raise ConfigError(f"{key} = {list(span)} misses the catch, which has {spans(labels)}.")
        first, last = max(first, span[0]), min(last, span[1])
    return np.arange(first, last + 1)


def _years(catch: Table, read: Mapping[str, Table], settings: DataSettings) -> np.ndarray:
    """From the first year of the catch to the last with any observation."""
    caught = _trim("years", catch.values["year"].values, settings.years)
    last = caught[-1]
    for key in ("abundance", "indices"):
        if key in read and "year" in read[key].values.coords:
            values = read[key].values
            observed = values.notnull().any([dim for dim in values.dims if dim != "year"])
            last = values["year"].values[observed].max(initial=last)
    return np.arange(caught[0], min(last, settings.years[1] if settings.years else last) + 1)


def _align(
    key: str, table: Table, years: np.ndarray, all_ages: np.ndarray, ages: np.ndarray
) -> xr.DataArray:
    values = table.values
    if "age" in values.dims and "age" not in values.coords:
        if values.size != len(ages):
            raise DataError(
                f"`{key}` lists {values.size} values. Give one for each age, {spans(ages)}."
            )
        values = values.assign_coords(age=ages)
    for axis, labels in (("year", years), ("age", all_ages)):
        if axis not in values.dims:
            values = values.expand_dims({axis: labels})
        elif not np.isin(values[axis], labels).any():
            raise DataError(
                f"{table.details['from']} has the {axis}s {spans(values[axis].values)}, which do "
                f"not overlap the catch's, {spans(labels)}. Check the {axis}s of both tables."
            )
    return values.reindex(year=years, age=all_ages).transpose("year", "age").astype(float)


def _complete(tables: dict[str, xr.DataArray], warnings: list[str]) -> dict[str, xr.DataArray]:
    """Fill gaps in the biology, let one weight stand in for the other, and count the catch."""
    for key in BIOLOGY:
        if key in tables and (gaps := tables[key].isnull().values).any():
            cells = Cells.of(tables[key].to_dataset(name=key))
            if gaps.all(axis=0).any():
                raise DataError(
                    f"`{key}` has no value at age {spans(cells.ages[gaps.all(axis=0)])}."
                )
            tables[key] = tables[key].copy(
                data=pd.DataFrame(tables[key].values).ffill().bfill().to_numpy()
            )
            warnings.append(
                f"`{key}` has no value at {cells.describe(gaps)}. Each gap takes the value of the "
                "year before, or at the start of the table that of the first year with one."
            )
    for key, other in (("catch_weight", "stock_weight"), ("stock_weight", "catch_weight")):
        if key not in tables and other in tables:
            tables[key] = tables[other]
    if "catch_biomass" in tables:
        if "catch_weight" not in tables:
            raise ConfigError("`catch_biomass` needs `catch_weight`, to turn it into numbers.")
        biomass = tables.pop("catch_biomass")
        tables["catch"] = (biomass / tables["catch_weight"]).where(biomass != 0, 0.0)
    return tables
