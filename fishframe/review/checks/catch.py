"""The stock against its catch: too small to give it, or so large that the catch says nothing."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from fishframe.kinds.cells import Cells
from fishframe.results.access import stock_measure
from fishframe.results.totals import TOTALS
from fishframe.text import significant, spans

_NEGLIGIBLE = 0.02  # as a share caught, a tenth of the usual natural deaths
_RUNAWAY = 10.0  # times the stock of the other years
_WIDEST = 10.0  # of an interval, as its upper bound over its lower
_UNSEEN_YEARS, _WIDEST_UNSEEN = 4, 4.0  # such an interval rests on assumptions, and may well miss


def overcaught(stock: xr.Dataset, result: xr.Dataset) -> Iterator[str]:
    """An estimator that takes the catch as exact must have the fish for it in every cell.

    One that fits the catch as noisy may miss some cells, but not most of a year or of an age.
    """
    tables = result.variables
    catch = tables["catch"].values
    if "catch" in tables["series_type"].values:
        over, seen = catch > tables["abundance_upper"].values, catch > 0
        years, ages = (over.sum(axis) > seen.sum(axis) / 2 for axis in (1, 0))
        if over.sum() <= seen.sum() / 10:
            over &= years[:, None] | ages
    else:
        over = catch > tables["abundance"].values * (1 + 1e-9)
    if over.any():
        yield (
            f"More fish were caught than the fit says there were, at "
            f"{Cells.of(result).describe(over)}. Check that the catch and the surveys have the "
            "same units, and that a survey which is only an index is given as `indices`."
        )


def unset_scale(stock: xr.Dataset, result: xr.Dataset) -> Iterator[str]:
    """With no absolute survey, only the dent that the catch makes can tell the stock's size."""
    tables, measure = result.variables, stock_measure(result)
    if f"{measure}_lower" not in tables:  # only the total numbers must have an interval
        measure = "total_abundance"
    remedy = (
        "Check the plus group and the oldest ages. Then add survey years, give natural mortality, "
        "or give an index a known `catchability`."
    )
    numbers, size = tables["abundance"].values, tables[measure].values
    most_taken = np.fmax.reduce(tables["catch"].values / numbers, axis=1)
    light, felt = (most_taken > 0) & (most_taken < _NEGLIGIBLE), most_taken >= _NEGLIGIBLE
    if light.any() and not _has_absolute_survey(stock, result):
        if light.sum() < felt.sum():  # a young fishery is light too, but on no vast stock
            light &= size > _RUNAWAY * np.median(size[felt])
        if light.any():
            yield (
                f"The data does not set the size of the stock. In "
                f"{spans(tables['year'].values[light])} the fit has next to no fishing, so the "
                f"stock may be many times too large. {remedy}"
            )
            return
    lower, upper = (float(tables[measure + bound].values[-1]) for bound in ("_lower", "_upper"))
    span = (
        f"the last year's {TOTALS[measure]} may be anywhere from {significant(lower, 2)} to "
        f"{significant(upper, 2)}"
    )
    surveys = tables["observed"].values[tables["series_type"].values != "catch"]
    if upper > _WIDEST_UNSEEN * lower and not (surveys[:, -_UNSEEN_YEARS:] > 0).any():
        yield (
            f"No survey covers the last {_UNSEEN_YEARS} years or more, so {span}. Add a recent "
            "index, or end the assessment with the surveys, by `years`."
        )
    elif upper > _WIDEST * lower:
        yield f"The data does not set the size of the stock: {span}. {remedy}"


def _has_absolute_survey(stock: xr.Dataset, result: xr.Dataset) -> bool:
    """Among those that the estimator used."""
    if "abundance" in result.variables["series_type"].values:
        return True
    if "catchability" not in stock.variables:
        return False
    known = stock.variables["source"].values[np.isfinite(stock.variables["catchability"].values)]
    return not set(known).isdisjoint(result.variables["series_source"].values)
