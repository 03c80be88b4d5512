"""Mortality at age."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from fishframe.drawing import BLUE, GREEN, RED, axes, from_zero, legend
from fishframe.numerics.arrays import Array
from fishframe.results.access import Result, as_dataset


def mortality(result: Result, *, ax: Axes | None = None) -> Axes:
    """Draw natural and fishing mortality at age: the mean over the years, and the range.

    - `result`: a dataset from `ff.assess`, or one model of a study.
    - `ax`: the axes to draw on. Default: a new figure.

    >>> stock, truth = ff.simulate("surveys-at-age", seed=1)
    >>> result = ff.assess(stock, estimator="state-space")
    >>> ax = ff.plot.mortality(result)
    """
    data = as_dataset(result)
    ax = axes(ax, "age", "mortality, per year")
    natural = _mean_and_range(ax, data["age"].values, data["natural_mortality"].values, BLUE, "o-")
    fishing = _mean_and_range(ax, data["age"].values, data["fishing_mortality"].values, RED, "s--")
    legend(ax, [(natural, "natural"), (fishing, "fishing")])
    return from_zero(ax)


def selectivity(result: Result, *, ax: Axes | None = None) -> Axes:
    """Draw F at age as a share of the year's highest: the mean over the years, and the range.

    - `result`: a dataset from `ff.assess`, or one model of a study.
    - `ax`: the axes to draw on. Default: a new figure.

    >>> stock, truth = ff.simulate("surveys-at-age", seed=1)
    >>> result = ff.assess(stock, estimator="state-space")
    >>> ax = ff.plot.selectivity(result)
    """
    data = as_dataset(result)
    rates = data["fishing_mortality"].values
    fished = rates[rates.max(axis=1) > 0]
    ax = axes(ax, "age", "selectivity")
    _mean_and_range(ax, data["age"].values, fished / fished.max(axis=1, keepdims=True), GREEN, "o-")
    return from_zero(ax)


def _mean_and_range(ax: Axes, ages: Array, table: Array, colour: str, style: str) -> object:
    shade = ax.fill_between(
        ages, table.min(axis=0), table.max(axis=0), color=colour, alpha=0.16, linewidth=0
    )
    return shade, *ax.plot(ages, np.mean(table, axis=0), style, color=colour, markersize=3)
