"""Putting the fleets on the stock's years and ages, and making their totals."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from fishframe.errors import ConfigError, explained_by
from fishframe.kinds.cells import Cells
from fishframe.kinds.fleets import OF_THE_FISHING, PREFIX, Fleets
from fishframe.kinds.reader import Table
from fishframe.numerics.arrays import Array, Integers
from fishframe.stock.assembly.alignment import align
from fishframe.stock.assembly.biology import completed, with_biology
from fishframe.stock.assembly.extent import Extent, years_with_values
from fishframe.stock.assembly.folding import fold
from fishframe.stock.assembly.known_errors import KnownErrors
from fishframe.stock.assembly.proportions import catch_from_proportions
from fishframe.stock.checks.plausibility import check_plausibility
from fishframe.stock.reading.fleets import FleetTables
from fishframe.stock.schema import CATCH_ERRORS, TABLES
from fishframe.stock.settings import DataSettings
from fishframe.text import spans

_SUMS = ("catch", "catch_biomass")


def assemble_fleets(
    fleets: list[FleetTables],
    common: Mapping[str, Table],
    settings: DataSettings,
    extent: Extent,
    years: Integers,
    warnings: list[str],
) -> tuple[dict[str, Table], dict[str, xr.Variable]]:
    """The tables of all fleets together, before any folding, and the stock's variables by fleet.

    `common` are the tables of `[data]` itself. A catch among them is a sum of fleets.
    """
    names = [fleet.name for fleet in fleets]
    has_sum = any(key in common for key in _SUMS)
    members = names if settings.summed_fleets is None else settings.summed_fleets
    is_summed = np.isin(names, members) & has_sum
    summed_years = _summed_years(common, [it for it in fleets if it.name in members], warnings)
    each = []
    for fleet, is_member in zip(fleets, is_summed, strict=True):
        own: list[str] = []
        with explained_by(f"fleets.{fleet.name}"):
            unknown = summed_years if is_member else summed_years[:0]
            each.append(_cells(fleet, common, unknown, extent, years, own))
        warnings += [f"In the fleet '{fleet.name}': {it}" for it in own]
    summed = np.full(each[0].shape, np.nan)
    if has_sum:
        whole = {key: _padded(it, extent) if key in _SUMS else it for key, it in common.items()}
        summed = _on_labels(whole, extent, years, []).tables["catch"]
        summed[~np.isin(years, summed_years)] = np.nan
    keys = ["catch", *_differing(fleets, each)]
    unfolded = Fleets(names, {key: _stacked(key, each) for key in keys}, summed, is_summed)
    totals = {"catch": unfolded.total_catch(), **unfolded.mean_tables(_shares(unfolded))}

    last_age = extent.ages[-1]
    folded = [_folded(it, last_age) for it in each]
    variables = {
        PREFIX + key: _variable(_stacked(key, folded), f"{TABLES[key]}, by fleet") for key in keys
    }
    variables |= _known_errors(fleets, {} if has_sum else common, each, last_age, warnings)
    if len(summed_years):
        cells = _folded(replace(each[0], tables={"catch": summed}), last_age)
        words = "catch that is known only as the sum of some fleets"
        variables["summed_catch"] = _variable(cells.tables["catch"], words)
        words = "whether the fleet is one of those in the summed catch"
        variables["fleet_is_summed"] = xr.Variable("fleet", 1 * is_summed, {"long_name": words})
    labels = {"year": years, "age": each[0].ages}
    tables = {
        key: Table(
            xr.DataArray(values, labels).sel(year=extent.years), details={"from": "the fleets"}
        )
        for key, values in totals.items()
    }
    return tables, {**variables, "fleet": xr.Variable("fleet", names)}


def _summed_years(
    common: Mapping[str, Table], members: list[FleetTables], warnings: list[str]
) -> Integers:
    """Those in which the data's own catch has values, and none of its fleets has."""
    given = [years_with_values(common[key].values) for key in _SUMS if key in common]
    if not given:
        return np.zeros(0, int)
    split = np.concatenate([years_with_values(it.catch) for it in members])
    if len(both := np.intersect1d(given[0], split)):
        warnings.append(
            f"The summed `catch` of {spans(both)} is not used, since its fleets have catches of "
            "their own in those years."
        )
    return np.setdiff1d(given[0], split)


def _cells(
    fleet: FleetTables,
    common: Mapping[str, Table],
    summed_years: Integers,
    extent: Extent,
    years: Integers,
    warnings: list[str],
) -> Cells:
    """Outside the years and ages of its catch, a fleet caught nothing, unless a sum holds it."""
    check_plausibility(fleet.tables, warnings)
    warnings += [warning for table in fleet.tables.values() for warning in table.warnings]
    shared = {key: common[key] for key in (*OF_THE_FISHING, "stock_weight") if key in common}
    tables = shared | {
        key: _widened(fleet.tables[key], shared.get(key), fleet.catch, extent)
        for key in OF_THE_FISHING
        if key in fleet.tables
    }
    key, catch = fleet.catch_key, fleet.tables[fleet.catch_key]
    if key == "catch_proportions":
        key, catch = "catch", catch_from_proportions(fleet.tables | tables, fleet.settings)
    own_years = catch.values["year"].values
    outside = (extent.years < own_years.min()) | (extent.years > own_years.max())
    if len(idle := np.setdiff1d(extent.years[outside], summed_years)):
        warnings.append(
            f"Its catch has no rows for {spans(idle)}, so it is taken not to have fished then. If "
            "that catch is only unknown, add those years with empty cells."
        )
    padded = _padded(catch, extent)
    values = padded.values.where(~padded.values["year"].isin(idle), 0.0)
    for key_of_table in (it for it in OF_THE_FISHING if it in fleet.tables):
        own = fleet.tables[key_of_table].values
        if "year" in own.dims and (years_with_values(own) > extent.years[-1]).any():
            warnings.append(
                f"`{key_of_table}` is not used after {extent.years[-1]}, the last catch."
            )
    return _on_labels(tables | {key: replace(padded, values=values)}, extent, years, warnings)


def _on_labels(
    tables: Mapping[str, Table], extent: Extent, years: Integers, warnings: list[str]
) -> Cells:
    tables = {
        key: it for key, it in tables.items() if key in (*_SUMS, *OF_THE_FISHING, "stock_weight")
    }
    repeated: list[str] = []
    cells = completed(with_biology(align(tables, extent, years), tables, extent, repeated))
    warnings += [it for it in repeated if not it.startswith("`stock_weight`")]
    return cells


def _folded(cells: Cells, last_age: int) -> Cells:
    """Any warning comes when the total is folded."""
    return fold(cells, last_age, []) if cells.ages[-1] > last_age else cells


def _padded(catch: Table, extent: Extent) -> Table:
    """On all years and ages. In a year with any value, the ages that it lacks have zero."""
    values = catch.values.reindex(year=extent.years)
    has_values = values.notnull().any("age")
    own_ages = values["age"].values
    values = values.reindex(age=extent.catch_ages)
    is_outside = (values["age"] < own_ages.min()) | (values["age"] > own_ages.max())
    return replace(catch, values=values.where(~(is_outside & has_values), 0.0), plus_group=False)


def _widened(table: Table, common: Table | None, catch: xr.DataArray, extent: Extent) -> Table:
    """A fleet's table needs no value outside its catch: it takes the common or nearest one."""
    values = table.values
    if common and set(common.values.indexes) == set(values.indexes) == {"year", "age"}:
        values = values.combine_first(
            common.values.sel(year=~common.values["year"].isin(values["year"]))
        )
    if "age" in values.dims and "age" not in values.indexes and values.size == catch.sizes["age"]:
        values = values.assign_coords(age=catch["age"].values)
    for axis, labels in (("year", extent.years), ("age", extent.catch_ages)):
        if axis in values.indexes:
            own = catch[axis].values
            outside = labels[(labels < own.min()) | (labels > own.max())]
            values = values.sortby(axis)
            values = values.reindex({axis: np.union1d(values[axis], outside)}, method="nearest")
    return replace(table, values=values)


def _differing(fleets: list[FleetTables], each: list[Cells]) -> list[str]:
    """The tables that any fleet has of its own, with those that their means depend on."""
    keys = {key for fleet in fleets for key in OF_THE_FISHING if key in fleet.tables}
    for key in ("catch_weight", "landed_share"):
        if keys - {"f_before_spawning"} and any(key in cells.tables for cells in each):
            keys.add(key)
    for key in ("landings_weight", "discard_weight"):
        if "landed_share" in keys and any(key in cells.tables for cells in each):
            keys.add(key)
    if keys & {"catch_weight", "landings_weight", "discard_weight"}:
        for fleet, cells in zip(fleets, each, strict=True):
            if "catch_weight" not in cells.tables:
                raise ConfigError(
                    f"fleets.{fleet.name} has no `catch_weight`, though weights are given by "
                    "fleet. Add it there, or to the data for all fleets that lack their own."
                )
    return [key for key in OF_THE_FISHING if key in keys]


def _stacked(key: str, each: list[Cells]) -> Array:
    return np.array(
        [cells.tables[key] if key in cells.tables else _usual(key, cells) for cells in each]
    )


def _usual(key: str, cells: Cells) -> Array:
    """What a fleet has in place of a table that it lacks."""
    if key in ("landed_share", "f_before_spawning"):
        return np.full(cells.shape, float(key == "landed_share"))
    # A part of the catch gets what the other part leaves of the catch's weight.
    whole, share = (
        cells.tables["catch_weight"],
        cells.tables.get("landed_share", np.ones(cells.shape)),
    )
    other, share = (
        ("discard_weight", share) if key == "landings_weight" else ("landings_weight", 1 - share)
    )
    rest = np.maximum(whole - (1 - share) * cells.tables.get(other, whole), 0)
    return np.divide(rest, share, out=whole.copy(), where=share > 0)


def _shares(fleets: Fleets) -> Array:
    """Of the catch in numbers. Where they are unknown, they are those of the nearest year."""
    catch = fleets.tables["catch"]
    total = catch.sum(axis=0)
    shares = catch / np.where(total > 0, total, np.nan)
    return np.array([pd.DataFrame(it).ffill().bfill().fillna(1.0).to_numpy() for it in shares])


def _known_errors(
    fleets: list[FleetTables],
    common: Mapping[str, Table],
    each: list[Cells],
    last_age: int,
    warnings: list[str],
) -> dict[str, xr.Variable]:
    variables = {}
    for key, long_name in CATCH_ERRORS.items():
        tables = [fleet.tables.get(key, common.get(key)) for fleet in fleets]
        if not any(tables):
            continue
        errors = np.full((len(fleets), len(each[0].years), last_age - each[0].ages[0] + 1), np.nan)
        for row, fleet, table, cells in zip(errors, fleets, tables, each, strict=True):
            if table:
                measure, owner = key.removeprefix("catch_"), f"the fleet '{fleet.name}'"
                known = KnownErrors(measure, table, owner, warnings)
                row[:] = known.at_age(cells.tables["catch"], cells, last_age)
        variables[PREFIX + key] = _variable(errors, f"{long_name}, by fleet")
    return variables


def _variable(values: Array, long_name: str) -> xr.Variable:
    return xr.Variable(("fleet", "year", "age")[-values.ndim :], values, {"long_name": long_name})
