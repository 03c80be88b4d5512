"""Stocks with some of their data cut away, and the models to fit them with."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from fishframe.kinds.estimator import Model
from fishframe.kinds.parameter import Parametric, without_settings
from fishframe.results.totals import last_year
from fishframe.stock.schema import BIOLOGY, OBSERVATIONS


def series_ends(stock: xr.Dataset) -> dict[str, xr.DataArray]:
    """The last year with a value: for each table of observations, and for each index."""
    ends = {}
    for name in (*OBSERVATIONS, "index", "index_at_age"):
        if name in stock:
            seen = stock[name].notnull()
            seen = seen.any("age") if "age" in seen.dims else seen
            ends[name] = stock["year"].where(seen, 0).max("year")
    return ends


def peel(stock: xr.Dataset, model: Model, years: int) -> tuple[xr.Dataset, Model]:
    """The stock as it stood `years` earlier: each series keeps its lag behind the catch."""
    last = last_year(stock) - years
    ends = {name: end - years for name, end in series_ends(stock).items()}
    cut = {name: stock[name].where(stock["year"] <= end) for name, end in ends.items()}
    # A survey that runs ahead of the catch needs weights, but must not see the true ones.
    held = {
        name: stock[name].where(stock["year"] <= last, stock[name].sel(year=last, drop=True))
        for name in BIOLOGY
        if name in stock
    }
    final = max(int(end.max()) for end in ends.values())
    stock = stock.assign(cut | held).sel(year=slice(None, final))
    moved: dict[str, Any] = {slot: it.peeled(years, last) for slot, it in model.components.items()}
    empty = stock["index"].isnull().all("year") if "index" in stock else None
    emptied = [] if empty is None else stock["source"].values[empty].tolist()
    return without_sources(stock, replace(model, **moved), emptied)


def without_sources(
    stock: xr.Dataset, model: Model, sources: Collection[str]
) -> tuple[xr.Dataset, Model]:
    """Drop indices, and with them any settings for their parameters."""
    if not sources:
        return stock, model
    labels = tuple(f"[{source}]" for source in sources)
    kept: dict[str, Any] = {
        slot: without_settings(component, lambda name: name.endswith(labels))
        for slot, component in model.components.items()
        if isinstance(component, Parametric)
    }
    return stock.isel(source=~np.isin(stock["source"], list(sources))), replace(model, **kept)
