"""Putting tables together into a stock."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from fishframe.errors import ConfigError, DataError
from fishframe.kinds.cells import Cells
from fishframe.kinds.reader import Table
from fishframe.stock.alignment import align
from fishframe.stock.extent import Extent, extent_of
from fishframe.stock.folding import fold
from fishframe.stock.known_cvs import cvs_at_age
from fishframe.stock.loading import load_table
from fishframe.stock.schema import AT_AGE, BIOLOGY, TABLES
from fishframe.stock.settings import DataSettings
from fishframe.stock.sources import read_sources, source_variables
from fishframe.stock.surveys import by_source
from fishframe.stock.validation import check_values, validate
from fishframe.text import spans


def read_stock(**data: Any) -> xr.Dataset:
    """Read a stock. The arguments are the keys of a study file's `[data]`.

    A table is a path, a DataFrame, a DataArray, a number, or a list by age.
    """
    return assemble(DataSettings(**data), Path())


def assemble(settings: DataSettings, folder: Path) -> xr.Dataset:
    """Read the tables that the settings name, with paths relative to `folder`."""
    tables = _load(settings, folder)
    details = {key: dict(table.details) for key, table in tables.items()}
    warnings = list(dict.fromkeys(w for table in tables.values() for w in table.warnings))
    indices, index_cvs = by_source("indices", tables), by_source("index_cv", tables)
    catch_cv = tables.get("catch_cv")
    tables = {key: table for key, table in tables.items() if key in AT_AGE}
    catch = tables.get("catch") or tables["catch_biomass"]
    extent = extent_of(catch, tables, indices.values(), settings)
    sources = (
        read_sources(indices, index_cvs, settings.sources, extent, warnings) if indices else []
    )
    last = extent.years[0] + max((len(s.values["index"]) for s in sources), default=0) - 1
    if "abundance" in tables:
        last = extent.observed_years(tables["abundance"].values).max(initial=last)
    cells = _complete(align(tables, extent, extent.years_to(last), warnings))
    _warn_of_absent_catch(cells, extent, warnings)
    unfolded = cells
    if len(cells.ages) > len(extent.ages):
        cells = fold(cells, extent.ages[-1], warnings)
    stock = xr.Dataset(
        {
            key: (("year", "age"), cells.tables[key], {"long_name": long_name})
            for key, long_name in TABLES.items()
            if key in cells.tables
        },
        {"year": cells.years, "age": cells.ages},
        {
            "plus_group": int(extent.plus_group),
            "abundance_timing": settings.abundance_timing,
            "mean_f_ages": np.array(_mean_f_ages(settings, extent)),
            "warnings": json.dumps(warnings, ensure_ascii=False),
            "tables": json.dumps(details),
        },
    )
    if catch_cv:
        cvs = cvs_at_age(catch_cv, unfolded.tables["catch"], unfolded, cells.ages[-1], "the catch")
        stock["catch_cv"] = ("year", "age"), cvs, {"long_name": "known CV of the catch"}
    if sources:
        stock.update(source_variables(sources, cells.years, cells.ages))
    for axis in stock.coords:
        stock[axis].attrs["long_name"] = axis
    validate(stock)
    return stock


def _load(settings: DataSettings, folder: Path) -> dict[str, Table]:
    if (settings.catch is None) == (settings.catch_biomass is None):
        raise ConfigError("The data needs exactly one of `catch` and `catch_biomass`.")
    if settings.indices is None and (settings.sources or settings.index_cv is not None):
        key = "sources" if settings.sources else "index_cv"
        raise ConfigError(f"`{key}` describes indices, but the data has no `indices`. Add them.")
    tables = {}
    for key in settings.tables():
        table = tables[key] = load_table(key, settings, folder)
        _check_axes(key, table)
        check_values(key, table.values, table.details["from"])
    return tables


def _check_axes(key: str, table: Table) -> None:
    """Observations are never repeated along an axis, as one value of the biology may be."""
    axes = set(table.values.indexes)
    labelled = len(axes) == table.values.ndim
    if key in ("indices", "index_cv"):
        fits, wanted = {"source", "year"} <= axes, "years and sources, or a Lowestoft survey file"
    elif key.startswith("indices."):
        fits, wanted = "year" in axes, "years, with or without ages"
    elif key.startswith("index_cv.") or key == "catch_cv":
        fits, wanted = labelled and (key != "catch_cv" or "source" not in axes), "years or ages"
    else:
        fits = "source" not in axes if key in BIOLOGY else axes == {"year", "age"}
        wanted = "years and ages"
    if not fits:
        layout = table.details.get("orientation")
        raise DataError(
            f"`{key}` must be a table of {wanted}, but it is {table.details['from']}"
            f"{f' ({layout})' if layout else ''}."
        )


def _complete(cells: Cells) -> Cells:
    """Let one weight stand in for the other, and turn a catch by weight into numbers."""
    tables = dict(cells.tables)
    for key, other in (("catch_weight", "stock_weight"), ("stock_weight", "catch_weight")):
        if key not in tables and other in tables:
            tables[key] = tables[other].copy()
    if "catch_biomass" in tables:
        if "catch_weight" not in tables:
            raise ConfigError("`catch_biomass` needs `catch_weight`, to turn it into numbers.")
        biomass, weight = tables.pop("catch_biomass"), tables["catch_weight"]
        if (weightless := (biomass > 0) & (weight == 0)).any():
            raise DataError(
                f"`catch_weight` is 0 at {cells.describe(weightless)}, where `catch_biomass` is "
                "not. Give a weight there, or leave the cell empty to take the year before's."
            )
        tables["catch"] = biomass / np.where(biomass > 0, weight, 1.0)
    return replace(cells, tables=tables)


def _warn_of_absent_catch(cells: Cells, extent: Extent, warnings: list[str]) -> None:
    """A whole year or age with no catch is as often a mistyped label as a true gap."""
    missing = np.isnan(cells.tables["catch"][: len(extent.years), : len(extent.ages)])
    for phrase, labels, axis in (("in", extent.years, 1), ("at age", extent.ages, 0)):
        if (absent := missing.all(axis=axis)).any():
            warnings.append(
                f"The catch has no values {phrase} {spans(labels[absent])}. They are taken as "
                "missing, not as zero."
            )


def _mean_f_ages(settings: DataSettings, extent: Extent) -> tuple[int, int]:
    ages = extent.ages
    first, last = settings.mean_f_ages or (ages[0], ages[-1])
    if first < ages[0] or last > ages[-1]:
        raise ConfigError(f"mean_f_ages must lie within the stock's ages, {spans(ages)}.")
    return first, last
