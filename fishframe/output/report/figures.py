"""Which figures a model gets, by what its result holds, and drawing them for the page."""

import base64
import io
import json
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import matplotlib as mpl
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fishframe import registry
from fishframe.errors import FishframeError
from fishframe.output import plot
from fishframe.output.plot.fit import series_groups
from fishframe.results.access import stock_measure
from fishframe.results.totals import TOTALS

Drawing: TypeAlias = tuple[str, Callable[..., object]]
"""A caption, and a function that takes `ax`."""

_MOST_SERIES = 4
# Text stays text, which keeps the file small and lets the browser find any script's letters.
_STYLE: Any = {"svg.fonttype": "none", "svg.hashsalt": "fishframe", "font.size": 10.5}


class Image(NamedTuple):
    """`source` is a data URL, or empty if drawing failed; the caption then says why."""

    caption: str
    source: str


def draw(drawing: Drawing) -> Image:
    caption, function = drawing
    with mpl.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure, file = Figure(figsize=(4.9, 3.3)), io.BytesIO()
        try:
            ax = figure.add_subplot()
            function(ax=ax)
            if box := ax.get_legend():  # a long legend makes the figure taller, not the axes flat
                figure.set_figheight(3.1 + box.get_window_extent().height / figure.dpi)
            figure.tight_layout(pad=0.6)
            figure.set_layout_engine(None)
            figure.savefig(
                file, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Type", "Format"))
            )
        except Exception as error:  # one figure, perhaps a plugin's, must not cost the report
            return Image(f"{caption} It could not be drawn: {type(error).__name__}: {error}", "")
    return Image(caption, f"data:image/svg+xml;base64,{base64.b64encode(file.getvalue()).decode()}")


def advice_drawings(model: xr.DataTree) -> Iterator[Drawing]:
    result, own = model.to_dataset(), _children(model)
    if "forecast" in own:
        caption = "The stock under each catch option, with 95% intervals."
        yield caption, partial(plot.forecast, result, own["forecast"])
        if "rule_f" in own["forecast"]:
            yield (
                "The harvest rule, and where the stock has been.",
                partial(plot.harvest_rule, result, own["forecast"]),
            )
    if "reference_points" in own:
        yield (
            "The long-run yield of one recruit.",
            partial(plot.per_recruit, own["reference_points"]),
        )


def model_drawings(model: xr.DataTree) -> Iterator[Drawing]:
    result = model.to_dataset()
    for quantity in (stock_measure(result), "recruits", "mean_fishing_mortality"):
        yield f"{TOTALS[quantity].capitalize()}.", partial(plot.stock, result, quantity)
    yield (
        "Mortality at age: the mean over the years, and the range.",
        partial(plot.mortality, result),
    )
    yield "Selectivity: the mean over the years, and the range.", partial(plot.selectivity, result)
    if "scaled_index" in result:
        yield (
            "The indices in units of the stock, and the stock before and after filtering.",
            partial(plot.scaled_indices, result),
        )
        yield (
            "The share of each index in each year's correction.",
            partial(plot.source_weights, result),
        )
    if "smoothed_mean" in result:
        yield "One cohort through its life, with 95% intervals.", partial(plot.cohort, result)
    yield from _fit_drawings(result)
    yield from _diagnostic_drawings(result, _children(model))
    yield from _plugin_drawings(result)


def _children(model: xr.DataTree) -> dict[str, xr.Dataset]:
    return {kind: node.to_dataset() for kind, node in model.children.items()}


def _fit_drawings(result: xr.Dataset) -> Iterator[Drawing]:
    groups = series_groups(result)
    for name in list(groups)[:_MOST_SERIES]:
        yield f"The fit to {name}.", partial(plot.fit, result, name)
    tables = [name for name, members in groups.items() if members != [name]][:_MOST_SERIES]
    for name in tables:
        yield (
            f"Residuals of {name}. A row or patch of one sign is a pattern.",
            partial(plot.residual_bubbles, result, name),
        )
    if indices := [name for name, members in groups.items() if members == [name]]:
        yield (
            "Residuals of the indices. A run of one sign is a pattern.",
            partial(plot.residual_bubbles, result, indices[0]),
        )
    noises = [noise for noise in ("process", "catch") if f"{noise}_residual" in result]
    for noise in noises or [None]:  # type: ignore[list-item]
        yield (
            f"The spread of the {noise or 'one-step-ahead'} residuals.",
            partial(plot.residual_histogram, result, noise),
        )


def _diagnostic_drawings(result: xr.Dataset, own: dict[str, xr.Dataset]) -> Iterator[Drawing]:
    if "retrospective" in own:
        yield (
            "What the model would have said in earlier years.",
            partial(plot.retrospective, result, own["retrospective"]),
        )
    if "leave_one_out" in own:
        yield (
            "The stock without each index in turn.",
            partial(plot.leave_one_out, result, own["leave_one_out"]),
        )
    for name in own["profiles"]["profiled"].values.tolist() if "profiles" in own else ():
        yield f"How firmly the data sets {name}.", partial(plot.profile, own["profiles"], name)


def _plugin_drawings(result: xr.Dataset) -> Iterator[Drawing]:
    try:
        estimator = registry.create("estimator", json.loads(result.attrs["model"])["estimator"])
    except FishframeError:  # it is not installed here, and the common figures must do
        return
    try:
        figures = dict(estimator.figures(result))
    except Exception as error:
        figures = {"The estimator's own figures.": partial(_fail, error)}
    for caption, function in figures.items():
        yield caption, partial(_positional, function)


def _positional(function: Callable[[Axes], object], ax: Axes) -> None:
    function(ax)


def _fail(error: Exception, ax: Axes) -> None:
    raise error
