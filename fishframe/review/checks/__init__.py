"""The alarms that any estimator's result can raise, from the variables that all results share.

They run after every fit, refits included, so they work on plain arrays.
"""

from itertools import islice

import numpy as np
import xarray as xr

from fishframe.results.schema import CARRIED
from fishframe.review.checks.indices import contradicted
from fishframe.review.checks.plus_group import wrong_plus_group
from fishframe.review.checks.scale import (
    negligible_catch,
    overcaught,
    tied_too_young,
    wide_interval,
)


@np.errstate(all="ignore")  # a missing value fails every comparison, and so raises no alarm
def common_alarms(stock: xr.Dataset, result: xr.Dataset) -> list[str]:
    """A likely cause comes before its effects."""
    carried = (result.variables[name] for name in CARRIED if name in result.variables)
    if any(table.dims != ("year", "age") for table in carried):  # a plugin's own, by that name
        return []
    # One sign of an unset scale is enough.
    unset = (negligible_catch, tied_too_young, wide_interval)
    return [
        *wrong_plus_group(result),
        *islice((alarm for check in unset for alarm in check(stock, result)), 1),
        *overcaught(result),
        *contradicted(stock, result),
    ]
