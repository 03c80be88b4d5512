"""The alarms and warnings that any result can raise, from the variables that all results share.

They run after every fit, refits included, so they work on plain arrays.
"""

import numpy as np
import xarray as xr

from fishframe.results.schema import CARRIED
from fishframe.review.checks.finding import Finding
from fishframe.review.checks.indices import contradicted
from fishframe.review.checks.plus_group import wrong_plus_group
from fishframe.review.checks.scale import (
    negligible_catch,
    overcaught,
    tied_too_young,
    wide_interval,
)


@np.errstate(all="ignore")  # a missing value fails every comparison, and so raises no alarm
def common_findings(stock: xr.Dataset, result: xr.Dataset) -> list[Finding]:
    """A likely cause comes before its effects."""
    carried = (result.variables[name] for name in CARRIED if name in result.variables)
    if any(table.dims != ("year", "age") for table in carried):  # a plugin's own, by that name
        return []
    is_counted = _is_counted(result)
    checks = (negligible_catch, tied_too_young, wide_interval)
    unset = [finding for check in checks for finding in check(stock, result)]
    return [
        *(Finding(text, not is_counted) for text in wrong_plus_group(result)),
        # One sign of an unset scale is enough: the first of the gravest.
        *sorted(unset, key=lambda it: not it.is_alarm)[:1],
        *map(Finding, overcaught(result)),
        *contradicted(stock, result, is_counted),
    ]


def _is_counted(result: xr.Dataset) -> bool:
    """Whether a survey counts the fish and M is known, so that little rests on the oldest age."""
    tables = result.variables
    if "abundance" not in tables["series_type"].values or "series_catchability" in tables:
        return False
    return not any(name.startswith("natural_mortality.") for name in tables["parameter"].values)
