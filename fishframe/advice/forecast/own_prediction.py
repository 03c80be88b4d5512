"""Why a forecast differs from what the estimator itself predicts."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from fishframe.advice.forecast.projection import Projection
from fishframe.numerics.arrays import Array
from fishframe.numerics.dynamics import share_caught
from fishframe.results.totals import TOTALS
from fishframe.text import significant, spans

_NOTABLE = 0.05


def other_recruits(result: xr.Dataset, projection: Projection, recruits: Array) -> Iterator[str]:
    """An estimator has its own guess at the recruits to come, such as a trend.

    `recruits` are the forecast's medians, by year.
    """
    if "predicted_abundance" not in result or result["predicted_abundance"].ndim != 2:
        return
    if (chosen := projection.settings.recruitment) and (chosen.level is not None or chosen.by_year):
        return  # the user has said how many to expect
    predicted = result["predicted_abundance"].values[: projection.settings.years]
    year = projection.first_year + len(predicted) - 1
    guessed = min(year - projection.last_drawn, predicted.shape[1] - 1)
    if guessed < 1 or not (predicted[:, 0] > 0).all():
        return
    ours = recruits[: len(predicted)]
    changed = predicted[-1].copy()
    changed[:guessed] *= (ours / predicted[:, 0])[::-1][:guessed]
    measure = (
        projection.measure if f"predicted_{projection.measure}" in result else "total_abundance"
    )
    fishery = projection.fishery
    own, other = (
        float(fishery.total(measure, it, fishery.recent_f)) for it in (predicted[-1], changed)
    )
    if abs(other - own) > _NOTABLE * own:
        yield (
            f"For the same fishing, the forecast's {TOTALS[measure]} in {year} is about "
            f"{other / own:.0%} of the estimator's own prediction. The estimator expects "
            f"{significant(predicted[-1, 0])} recruits then, and the forecast's median is "
            f"{significant(ours[-1])}. Choose `recruitment_years` that are typical of the coming "
            "years."
        )


def other_catch(result: xr.Dataset, projection: Projection) -> Iterator[str]:
    """An estimator may find that more was caught than was reported."""
    rows = projection.past.fished_rows(projection.settings.recent_years)
    numbers, natural, fishing, reported = (
        result.variables[name].values[rows]
        for name in ("abundance", "natural_mortality", "fishing_mortality", "catch")
    )
    weight = projection.fishery.tables.get("catch_weight", 1.0) * np.isfinite(reported)
    removed = np.nansum(numbers * share_caught(natural, fishing) * weight)
    if (stated := np.nansum(reported * weight)) and abs(removed / stated - 1) > _NOTABLE:
        yield (
            "A catch here is all that fishing removes, as the model estimates it. In "
            f"{spans(projection.past.first_year + rows)} that was {removed / stated:.0%} of the "
            "reported catch. The options are not adjusted for this difference."
        )
