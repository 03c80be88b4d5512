"""The hindcast: each peel predicts each series, in the first year that was hidden from it.

MASE = mean |ln predicted - ln observed| / mean |ln observed - ln the observation before|
"""

from collections.abc import Mapping
from typing import NamedTuple, Self

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from fishframe.interfaces import (
    Array,
    Fitted,
    Fleets,
    Label,
    last_year,
    peeled_end,
    series_labels,
    variable,
)


class Foresight(NamedTuple):
    """For each series of the full fit: the year that one peel is scored on, and its prediction."""

    year: NDArray[np.intp]
    predicted: Array

    @classmethod
    def of(cls, stock: xr.Dataset, result: xr.Dataset, fitted: Fitted, peeled: int) -> Self:
        """From the peel's own stock and result."""
        ahead = result["predicted_observation"].to_pandas()
        table = pd.concat([result["one_step"].to_pandas(), ahead], axis=1)
        labels = series_labels(fitted.result)
        ends = [_end(fitted.stock, label) for label in labels]
        years = peeled_end(ends, last_year(fitted.stock), peeled) + 1
        predicted = np.full(len(labels), np.nan)
        for i, (label, year) in enumerate(zip(labels, years, strict=True)):
            if year <= ends[i] and label in table.index and year in table.columns:
                is_held = _observations(stock, result, label).get(year, 0) > 0
                predicted[i] = np.nan if is_held else table.at[label, year]
        return cls(years, predicted)


def hindcast(fitted: Fitted, peels: Mapping[int, Foresight]) -> dict[str, xr.Variable]:
    """The variables that score the peels."""
    target, predicted = (np.column_stack(it) for it in zip(*peels.values(), strict=True))
    outcome, previous = np.full((2, *target.shape), np.nan)
    for i, label in enumerate(series_labels(fitted.result)):
        observed = _observations(fitted.stock, fitted.result, label)
        observed = observed[observed > 0]
        for j, year in enumerate(target[i]):
            outcome[i, j] = observed.get(year, np.nan)
            previous[i, j] = next(iter(observed.loc[: year - 1].iloc[::-1]), np.nan)
    guesses = np.array([predicted, previous])
    errors = np.abs(np.log(np.where(guesses > 0, guesses, np.nan)) - np.log(outcome))
    model_error, naive_error = np.where(np.isfinite(errors).all(axis=0), errors, 0.0).sum(axis=2)
    mase = model_error / np.where(naive_error > 0, naive_error, np.nan)
    pooled = model_error.sum() / (naive_error.sum() or np.nan)
    dims = ("series", "peel")
    return {
        "series": fitted.result["series"].variable,
        "hindcast_year": variable(dims, target, "first year hidden from the peel"),
        "hindcast": variable(dims, predicted, "the peel's prediction for that year"),
        "outcome": variable(dims, outcome, "what was observed in that year"),
        "previous": variable(dims, previous, "the observation before it"),
        "mase": variable("series", mase, "mean absolute scaled error"),
        "pooled_mase": variable((), pooled, "mean absolute scaled error over all series"),
    }


def _observations(stock: xr.Dataset, result: xr.Dataset, label: Label) -> pd.Series:
    """A series by year. From the stock, it has any years past the last catch."""
    if (table := _table(stock, label, label.type)) is None:
        return result["observed"].sel(series=label).to_pandas()
    values = table if label.age is None else table[:, label.age - stock.indexes["age"][0]]
    return pd.Series(values, stock.indexes["year"])


def _end(stock: xr.Dataset, label: Label) -> int:
    """The year that peels count from: the last of the series' whole table, or of its source."""
    names = ("index", "index_at_age") if label.source and label.type != "catch" else (label.type,)
    tables = [it for name in names if (it := _table(stock, label, name)) is not None]
    if not tables or label.type == "catch":  # its last years may have only a total
        return last_year(stock)
    return int(stock.indexes["year"][np.isfinite(np.column_stack(tables)).any(axis=1)].max())


def _table(stock: xr.Dataset, label: Label, name: str | None) -> Array | None:
    """A variable of the stock, for the series' source if it has one."""
    if name not in stock.variables:
        return None
    if name == "catch" and (fleets := Fleets.of(stock)):
        if label.source is None:
            return fleets.summed_catch
        return np.asarray(fleets.tables["catch"][fleets.names.index(label.source)])
    table = stock.variables[name]
    if label.source:
        table = table.isel(source=stock.indexes["source"].get_loc(label.source))
    return table.values
