"""The forecast, the harvest rules and the reference points."""

from __future__ import annotations

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from fishframe.drawing import (
    BLUE,
    GREY,
    axes,
    band,
    from_zero,
    legend,
    styles,
)
from fishframe.output.figures.totals import total_axes
from fishframe.output.units import labelled, unit_of
from fishframe.results.access import Result, as_dataset
from fishframe.results.totals import TOTALS

_HISTORY = 10  # years shown before the forecast
_MOST_BANDS = 4  # with more options, only the advice has one
_BOUNDS = ("", "_lower", "_upper")


def forecast(result: Result, projection: Result, *, ax: Axes | None = None) -> Axes:
    """Draw the stock in recent years, and its forecast under each catch option.

    - `result`: a dataset from `ff.assess`, or one model of a study.
    - `projection`: a dataset from `ff.forecast`.
    - `ax`: the axes to draw on. Default: a new figure.

    >>> stock, truth = ff.simulate("surveys-at-age", seed=1)
    >>> result = ff.assess(stock, estimator="state-space")
    >>> ax = ff.plot.forecast(result, ff.forecast(result))
    """
    past, future = (
        as_dataset(result).isel(year=slice(-_HISTORY, None)),
        as_dataset(projection, "probability_capped", "`forecast`"),
    )
    measure = future.attrs["stock_measure"]
    ax = total_axes(ax, measure, past)
    entries = [(band(ax, past, measure, GREY), "estimated")]
    years = past["year"].values[-1] + np.arange(future.sizes["projection_year"] + 2)
    for label, style in zip(labels := future["option"].values, styles(), strict=False):
        banded = len(labels) <= _MOST_BANDS or label == future.attrs.get("advice_option", labels[0])
        one = future.sel(option=label)
        fan = {
            measure + b: (
                "year",
                np.hstack([past[measure + b][-1], one[measure + b][0], one[f"next_{measure}{b}"]]),
            )
            for b in (_BOUNDS if banded else _BOUNDS[:1])
        }
        handle = band(ax, xr.Dataset(fan, {"year": years}), measure, style.pop("color"), **style)
        entries.append((handle, str(label)))
    if np.isfinite(limit := future.attrs["limit"]):
        entries.append((ax.axhline(limit, color="black", linestyle=":", linewidth=1), "limit"))
    legend(ax, entries)
    return from_zero(ax)


def harvest_rule(result: Result, projection: Result, *, ax: Axes | None = None) -> Axes:
    """Draw the harvest rules of a forecast, with the stock and fishing mortality of past years.

    - `result`: a dataset from `ff.assess`, or one model of a study.
    - `projection`: a dataset from `ff.forecast` that has a rule among its options.
    - `ax`: the axes to draw on. Default: a new figure.

    >>> stock, truth = ff.simulate("surveys-at-age", seed=1)
    >>> result = ff.assess(stock, estimator="state-space")
    >>> rule = {"use": "ices", "f_target": 0.27, "trigger": 400_000}
    >>> ax = ff.plot.harvest_rule(result, ff.forecast(result, options=[{"advice": rule}]))
    """
    past, future = (
        as_dataset(result),
        as_dataset(projection, "rule_f", "a `forecast` with a rule among its options"),
    )
    ax = axes(
        ax,
        labelled("spawning biomass", unit_of("spawning_biomass", past)),
        TOTALS["mean_fishing_mortality"],
    )
    ax.xaxis.get_major_locator().set_params(nbins=4)  # type: ignore[call-arg]
    history = past["spawning_biomass"].values, past["mean_fishing_mortality"].values
    entries = [
        (ax.plot(*history, ".", color=GREY)[0], "past years"),
        (
            ax.plot(history[0][-1], history[1][-1], "*", color="black", markersize=10)[0],
            str(past["year"].values[-1]),
        ),
    ]
    rules = future["rule_f"].dropna("option")
    for label, curve, style in zip(rules["option"].values, rules.values, styles(), strict=False):
        entries.append((ax.plot(future["rule_level"].values, curve, **style)[0], str(label)))
    legend(ax, entries)
    ax.set_xlim(left=0)
    return from_zero(ax)


def per_recruit(points: Result, *, ax: Axes | None = None) -> Axes:
    """Draw the yield per recruit against fishing mortality, with the reference points.

    - `points`: a dataset from `ff.reference_points`.
    - `ax`: the axes to draw on. Default: a new figure.

    >>> stock, truth = ff.simulate("surveys-at-age", seed=1)
    >>> result = ff.assess(stock, estimator="state-space")
    >>> ax = ff.plot.per_recruit(ff.reference_points(result))
    """
    data = as_dataset(points, "yield_per_recruit", "`reference_points`")
    ax = axes(ax, TOTALS["mean_fishing_mortality"], "yield per recruit")
    ax.plot(data["mean_f"].values, data["yield_per_recruit"].values, color=BLUE)
    found, lines = data["f"].dropna("reference_point"), styles()
    next(lines)
    marks = [
        ("recent F", data.attrs["recent_f"]),
        *zip(found["reference_point"].values, found.values, strict=True),
    ]
    legend(ax, [(ax.axvline(f, linewidth=1.2, **next(lines)), str(name)) for name, f in marks])
    ax.set_xlim(left=0)
    return from_zero(ax)
