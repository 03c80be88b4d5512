"""Indices against the stock that was filtered from them."""

from __future__ import annotations

from itertools import cycle

import numpy as np
from matplotlib.axes import Axes

from fishframe.drawing import (
    COLOURS,
    GREY,
    MARKERS,
    axes,
    band,
    from_zero,
    legend,
)
from fishframe.results.access import Result, as_dataset


def scaled_indices(result: Result, *, ax: Axes | None = None) -> Axes:
    """Draw each index in the units of the stock, with the filtered stock and the cohort analysis.

    - `result`: a result of the estimator `kafka`.
    - `ax`: the axes to draw on. Default: a new figure.

    >>> stock, truth = ff.simulate("unreported-catch", seed=1)
    >>> result = ff.assess(stock, estimator="kafka")
    >>> ax = ff.plot.scaled_indices(result)
    """
    data = as_dataset(result, "scaled_index", "the estimator 'kafka'")
    ax = axes(ax, "year", "total abundance")
    entries = [
        (band(ax, data, "total_abundance"), "filtered"),
        (band(ax, data, "unfiltered_total_abundance", GREY, linestyle="--"), "cohort analysis"),
    ]
    marks = zip(
        data["source"].values, data["scaled_index"].values, cycle(COLOURS[1:]), cycle(MARKERS)
    )
    for source, index, colour, marker in marks:
        (points,) = ax.plot(data["year"].values, index, marker, color=colour, markersize=3.5)
        entries.append((points, str(source)))
    legend(ax, entries)
    # Before the first index the interval is vast, and would flatten all else.
    ax.set_ylim(
        top=min(
            ax.get_ylim()[1],
            1.5 * float(max(data["scaled_index"].max(), data["total_abundance"].max())),
        )
    )
    return from_zero(ax)


def source_weights(result: Result, *, ax: Axes | None = None) -> Axes:
    """Draw the share that each index has in each year's correction of the stock.

    - `result`: a result of the estimator `kafka`.
    - `ax`: the axes to draw on. Default: a new figure.

    >>> stock, truth = ff.simulate("unreported-catch", seed=1)
    >>> result = ff.assess(stock, estimator="kafka")
    >>> ax = ff.plot.source_weights(result)
    """
    data = as_dataset(result, "source_weight", "the estimator 'kafka'")
    ax = axes(ax, "year", "weight of the index")
    edges = np.append(data["year"].values, data["year"].values[-1] + 1) - 0.5
    levels = np.cumsum(
        [np.zeros(data.sizes["year"]), *np.nan_to_num(data["source_weight"].values)], axis=0
    )
    layers = [
        ax.stairs(top, edges, baseline=bottom, fill=True, color=colour)
        for bottom, top, colour in zip(levels, levels[1:], cycle(COLOURS[1:]))
    ]
    legend(ax, zip(layers, map(str, data["source"].values), strict=True))
    return from_zero(ax)
