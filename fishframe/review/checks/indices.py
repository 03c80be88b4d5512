"""The estimate against the surveys, computed here from its numbers at age.

An estimator's own residuals would not do: it may have bent a catchability, or left a survey out.
"""

from collections.abc import Iterator
from itertools import compress

import numpy as np
import xarray as xr

from fishframe.numerics.arrays import Array
from fishframe.text import listing, spans

_WINDOW = 3  # years
_PLAIN_LATELY, _PLAIN_EARLIER = np.log(2), np.log(4)
_STANDARD_ERRORS = 3.0
_TELLING_SHARE = 0.2  # a survey of less of the stock, such as its recruits, cannot judge it
_WEIGHTS = {
    "numbers": (),
    "biomass": ("stock_weight",),
    "spawning-biomass": ("stock_weight", "maturity"),
    "eggs": ("maturity",),
}


def contradicted(stock: xr.Dataset, result: xr.Dataset) -> Iterator[str]:
    """Years in which every survey lies far to one side, by more than the surveys' noise.

    Surveys that disagree with each other contradict nothing plainly.
    """
    if not (found := dict(_log_ratios(stock, result))):
        return
    ratios, years = np.array(list(found.values())), result.variables["year"].values
    noise = _mean(np.diff(ratios) ** 2, axis=1)[:, None] / 2
    windows = np.stack([ratios[:, k : len(years) - _WINDOW + 1 + k] for k in range(_WINDOW)])
    gaps, counts = _mean(windows, axis=0), np.isfinite(windows).sum(axis=0)
    gaps[counts < 2] = np.nan
    least = np.fmax(np.fmin.reduce(gaps), 0) + np.fmin(np.fmax.reduce(gaps), 0)
    error = np.nansum(np.isfinite(gaps) * counts / noise, axis=0) ** -0.5
    plain = np.full(len(least), _PLAIN_EARLIER)
    plain[-1:] = _PLAIN_LATELY
    if len(starts := np.flatnonzero(abs(least) > np.maximum(plain, _STANDARD_ERRORS * error))):
        start, gap = starts[-1], least[starts[-1]]
        names = compress(found, np.isfinite(gaps[:, start]))
        yield (
            f"The surveys contradict the estimate. In {spans(years[start : start + _WINDOW])}, "
            f"the values of {listing(map(repr, names))} are at least {np.exp(abs(gap)):.1f} times "
            f"{'higher' if gap > 0 else 'lower'} than it implies. Check the surveys and the catch "
            "of those years, or try another estimator."
        )


def _log_ratios(stock: xr.Dataset, result: xr.Dataset) -> Iterator[tuple[str, Array]]:
    """For each survey, by year: the log of its values over what the estimate implies."""
    data, fit = stock.variables, result.variables
    (rows, has_year), (columns, has_age) = (
        _places(fit[axis].values, data[axis].values) for axis in ("year", "age")
    )
    if len(rows) < _WINDOW or not (has_year.all() and has_age.all()):
        return
    numbers, ages = fit["abundance"].values, fit["age"].values
    mortality = fit["natural_mortality"].values + fit["fishing_mortality"].values
    importance = _importance(result)
    if "abundance" in data:
        present = numbers * np.exp(-stock.attrs["abundance_timing"] * mortality)
        ratios = np.log(data["abundance"].values[rows][:, columns] / present)
        is_absolute = "abundance" in fit["series_type"].values
        yield (
            "abundance",
            _mean(ratios if is_absolute else ratios - _mean(ratios, 0), 1, importance),
        )
    if "index" not in data:
        return
    keys = ("source", "measures", "timing", "first_age", "last_age")
    facts = zip(*(data[key].values.tolist() for key in keys), strict=True)
    for i, (name, measures, timing, first, last) in enumerate(facts):
        if measures not in _WEIGHTS or not all(table in fit for table in _WEIGHTS[measures]):
            continue
        present = numbers * np.exp(-timing * mortality)
        for table in _WEIGHTS[measures]:
            present *= fit[table].values
        seen = data["index_at_age"].values[i][rows][:, columns] if "index_at_age" in data else None
        counted = (ages >= first) & (ages <= last)
        if importance[counted].sum() < _TELLING_SHARE:
            continue
        if seen is None or not (seen > 0).any():
            seen = data["index"].values[i, rows, None]
            present = present[:, counted].sum(axis=1, keepdims=True)
        ratios = np.log(seen / present)
        yield name, _mean(ratios - _mean(ratios, axis=0), 1, importance)


def _importance(result: xr.Dataset) -> Array:
    """Each age's usual share of the spawning biomass, or of what the data has in its place."""
    parts = result.variables["abundance"].values
    for table in _WEIGHTS["spawning-biomass"]:
        parts = parts * result.variables[table].values if table in result.variables else parts
    return _mean(parts / parts.sum(axis=1, keepdims=True), axis=0)


def _places(labels: Array, among: Array) -> tuple[np.ndarray, np.ndarray]:
    places = np.minimum(among.searchsorted(labels), len(among) - 1)
    return places, among[places] == labels


def _mean(values: Array, axis: int, weights: Array | float = 1.0) -> Array:
    """Of the finite values."""
    known = np.isfinite(values)
    return np.asarray(
        (np.where(known, values, 0.0) * weights).sum(axis) / (known * weights).sum(axis)
    )
