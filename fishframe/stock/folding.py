"""Folding older ages into a plus group, so that numbers and biomass are conserved."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from fishframe.stock.schema import OBSERVATIONS


def fold(tables: Mapping[str, xr.DataArray], last_age: int) -> dict[str, xr.DataArray]:
    """Sum the numbers from `last_age` up, and average the other tables over those fish."""
    older = {name: table.sel(age=slice(last_age, None)) for name, table in tables.items()}
    caught = older["catch"]
    alive = caught
    if "abundance" in older:
        surveyed = older["abundance"]
        known = surveyed.notnull().all("age") & (surveyed.sum("age") > 0)
        alive = surveyed.where(known, caught)
    weights = {"catch_weight": caught, "maturity": alive * older.get("stock_weight", 1.0)}
    folded = {}
    for name, table in tables.items():
        if name in OBSERVATIONS:
            group = older[name].sum("age", skipna=False)
        else:
            group = _average(older[name], weights.get(name, alive))
        folded[name] = with_last_age(table, last_age, group)
    return folded


def with_last_age(table: xr.DataArray, last_age: int, values: xr.DataArray) -> xr.DataArray:
    """The table up to `last_age`, with `values` at that age."""
    kept = table.sel(age=slice(None, last_age))
    return kept.where(kept["age"] < last_age, values)


def _average(table: xr.DataArray, weights: xr.DataArray) -> xr.DataArray:
    """The weighted mean over ages, or the youngest age's value in a year with no fish."""
    weights = weights.reindex_like(table).fillna(0.0).where(table.notnull(), 0.0)
    total = weights.sum("age")
    mean = (table * weights).sum("age") / total.where(total > 0, np.nan)
    return mean.fillna(table.isel(age=0, drop=True))
