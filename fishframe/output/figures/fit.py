"""The model against its observations."""

from __future__ import annotations

import json
from collections.abc import Callable

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from fishframe import registry
from fishframe.drawing import (
    BLUE,
    GREY,
    RED,
    axes,
    choose,
    from_zero,
    legend,
)
from fishframe.errors import FishframeError
from fishframe.kinds.distribution import Distribution
from fishframe.numerics.arrays import Array
from fishframe.results.access import Result, as_dataset, fitted_values
from fishframe.results.identity import series_labels, series_tables

_MOST_SHAPES = 1000  # each takes up to 1 kB of a vector file, so more are drawn as one picture


def fit(result: Result, observations: str | None = None, *, ax: Axes | None = None) -> Axes:
    """Draw the observed and the fitted totals by year, summed over the ages that have both.

    - `result`: a dataset from `ff.assess`, or one model of a study.
    - `observations`: "catch", "abundance" or the name of an index. Default: the first.
    - `ax`: the axes to draw on. Default: a new figure.

    >>> stock, truth = ff.simulate("surveys-at-age", seed=1)
    >>> result = ff.assess(stock, estimator="state-space")
    >>> ax = ff.plot.fit(result, "spring")
    """
    data = as_dataset(result)
    name, observed, modelled, words = _totals(data, observations)
    ax = axes(ax, "year", name)
    (points,) = ax.plot(data["year"].values, observed, "o", color=RED, markersize=4)
    (line,) = ax.plot(data["year"].values, modelled, ".-", color=BLUE, markersize=3)
    legend(ax, [(points, "observed"), (line, words)])
    return from_zero(ax)


def fit_scatter(result: Result, observations: str | None = None, *, ax: Axes | None = None) -> Axes:
    """Draw the fitted totals against the observed totals, with a point for each year.

    - `result`: a dataset from `ff.assess`, or one model of a study.
    - `observations`: "catch", "abundance" or the name of an index. Default: the first.
    - `ax`: the axes to draw on. Default: a new figure.

    >>> stock, truth = ff.simulate("surveys-at-age", seed=1)
    >>> result = ff.assess(stock, estimator="state-space")
    >>> ax = ff.plot.fit_scatter(result, "catch")
    """
    name, observed, modelled, words = _totals(as_dataset(result), observations)
    ax = axes(ax, f"observed {name}", words)
    ax.xaxis.get_major_locator().set_params(nbins=3)  # type: ignore[call-arg]
    ax.plot(observed, modelled, "o", color=BLUE, markersize=4)
    legend(ax, [(ax.axline((0, 0), slope=1, color=GREY, linewidth=1), "equal")])
    ax.set_xlim(left=0)
    return from_zero(ax)


def residual_histogram(result: Result, kind: str | None = None, *, ax: Axes | None = None) -> Axes:
    """Draw a histogram of residuals, with the density that they should have.

    - `result`: a dataset from `ff.assess`, or one model of a study.
    - `kind`: "process" or "catch", for a cohort estimator. Default: the standardised one-step-ahead
      residuals, which should be standard normal.
    - `ax`: the axes to draw on. Default: a new figure.

    >>> stock, truth = ff.simulate("surveys-at-age", seed=1)
    >>> result = ff.assess(stock, estimator="state-space")
    >>> ax = ff.plot.residual_histogram(result)
    """
    data = as_dataset(result)
    name = choose(
        f"{kind or 'standardised'}_residual", (n for n in data if str(n).endswith("_residual"))
    )
    residuals = data[name].values[np.isfinite(data[name].values)]
    ax = axes(ax, name.replace("_", " "), "density")
    heights, edges = np.histogram(residuals, int(np.clip(2 * np.sqrt(len(residuals)), 8, 45)))
    density = heights / np.diff(edges) / max(len(residuals), 1)
    entries = [(ax.stairs(density, edges, fill=True, color=BLUE, alpha=0.45), "residuals")]
    if log_density := _log_density(data, kind):
        x = np.linspace(edges[0], edges[-1], 301)
        (curve,) = ax.plot(x, np.exp(log_density(x)), color=RED)
        entries.append((curve, "fitted density" if kind else "standard normal"))  # type: ignore[arg-type]
    legend(ax, entries)
    return ax


def residual_bubbles(
    result: Result, observations: str | None = None, *, ax: Axes | None = None
) -> Axes:
    """Draw the standardised one-step-ahead residuals by year and age, or by year and index.

    - `result`: a dataset from `ff.assess`, or one model of a study.
    - `observations`: "catch", "abundance" or the name of an index. Default: the first.
    - `ax`: the axes to draw on. Default: a new figure.

    >>> stock, truth = ff.simulate("surveys-at-age", seed=1)
    >>> result = ff.assess(stock, estimator="state-space")
    >>> ax = ff.plot.residual_bubbles(result, "autumn")
    """
    data = as_dataset(result)
    groups = series_tables(data)
    name = choose(observations or next(iter(groups)), groups)
    by_age = groups[name][0].age is not None
    names = groups[name] if by_age else [it for it in series_labels(data) if it.age is None]
    residuals = data["standardised_residual"].sel(series=names).values
    rows = [it.age or 0 for it in names] if by_age else list(range(len(names)))
    ax = axes(ax, "year", "age" if by_age else "index")
    if not by_age:
        ax.set_yticks(rows, names, parse_math=False, fontsize="small")
        ax.set_ylim(-0.7, len(names) - 0.3)
    years, levels = np.meshgrid(data["year"].values, rows)
    area = np.clip(2e4 / max(data.sizes["year"], 1.5 * len(rows)) ** 2, 4 if by_age else 18, 40)
    sizes, entries = area * np.minimum(np.abs(residuals), 4), []
    for sign, face, edge, words in (
        (1, BLUE, BLUE, "above the prediction"),
        (-1, "none", RED, "below it"),
    ):
        shown = sign * residuals > 0
        ax.scatter(
            years[shown],
            levels[shown],
            sizes[shown],
            facecolors=face,
            edgecolors=edge,
            linewidths=0.7,
            rasterized=residuals.size > _MOST_SHAPES,
        )
        mark = Line2D([], [], linestyle="", marker="o", markersize=np.sqrt(2 * area))
        mark.set(markerfacecolor=face, markeredgecolor=edge)
        entries.append((mark, f"2 sd {words}"))
    legend(ax, entries)
    return ax


def _totals(data: xr.Dataset, observations: str | None) -> tuple[str, Array, Array, str]:
    groups = series_tables(data)
    name = choose(observations or next(iter(groups)), groups)
    chosen = data.sel(series=groups[name])
    observed, modelled, words = (
        chosen["observed"].values,
        chosen["one_step"].values,
        "predicted a year before",
    )
    if "fitted" in data:
        modelled, words = chosen["fitted"].values, "fitted"
    if len(observed) == 1:
        return name, observed[0], modelled[0], words
    both = np.isfinite(observed + modelled)
    sums = np.where(both.any(axis=0), np.where(both, [observed, modelled], 0).sum(axis=1), np.nan)
    return f"{name}, summed over ages", sums[0], sums[1], words


def _log_density(data: xr.Dataset, noise: str | None) -> Callable[[Array], Array] | None:
    if noise is None:
        return lambda x: -(x**2 + float(np.log(2 * np.pi))) / 2
    slot = f"{noise}_noise"
    try:
        family = registry.create("noise", json.loads(data.attrs["model"])[slot])
    except FishframeError:  # its plugin is not installed here
        return None
    return Distribution(family, fitted_values(data, slot)).log_density
