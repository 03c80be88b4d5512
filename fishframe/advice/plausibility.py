"""Whether the settings of advice, and its futures, are like the stock that was seen."""

from collections.abc import Iterator, Mapping

import numpy as np
import xarray as xr

from fishframe.numerics.arrays import Array
from fishframe.results.access import stock_measure
from fishframe.results.totals import TOTALS
from fishframe.text import significant

FAR_BEYOND = 1.5
"""A stock of this many times the largest that was seen gets a warning."""
NEVER_SEEN = (
    "assume that growth, survival and recruitment stay the same at a stock size that has never "
    "been observed."
)

_OTHER_UNITS = 30.0  # units differ by 1,000, and this is about halfway on the log scale
_RECENT_RECRUITS = 10


def other_units(
    result: xr.Dataset,
    sizes: Mapping[str, object],
    catches: Mapping[str, object] | None = None,
) -> Iterator[str]:
    """`sizes` and `catches` are settings, by what to call them. Only numbers are checked."""
    measure, tables = stock_measure(result), result.variables
    weight = tables["catch_weight"].values if "catch_weight" in tables else 1.0
    caught = np.nansum(tables["catch"].values * weight, axis=1)
    for given, past, words in (
        (sizes, tables[measure].values, TOTALS[measure]),
        (catches or {}, caught, "catch"),
    ):
        low, high = past[past > 0].min(initial=np.inf), past[past > 0].max(initial=0.0)
        for name, value in given.items():
            if isinstance(value, float | int) and (
                0 < value < low / _OTHER_UNITS or value > high * _OTHER_UNITS
            ):
                yield (
                    f"{name} is {significant(value)}, but the past {words} was between "
                    f"{significant(low)} and {significant(high)}. Check that they have the same "
                    "unit."
                )


def other_regime(recruits: Array, use: str, table: str) -> Iterator[str]:
    """`use` says what the advice does with these past recruits, and `table` holds its settings."""
    ratio = recruits[-_RECENT_RECRUITS:].mean() / recruits.mean()
    if not 2 / 3 < ratio < 3 / 2:
        yield (
            f"The last {_RECENT_RECRUITS} years' recruits average {ratio:.0%} of those that {use}, "
            f"so it may be far too {'optimistic' if ratio < 1 else 'pessimistic'}. Compare "
            f"`recruitment_years = {_RECENT_RECRUITS}` under `[{table}]`."
        )
