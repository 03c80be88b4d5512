"""Which figures a model gets, by what its result holds, and drawing them for the page."""

import base64
import io
import json
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import xarray as xr
from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fishframe.advice.status import Standing, Status
from fishframe.drawing import Figures
from fishframe.output.by_fleet import has_fleets
from fishframe.output.figures import advice, fit, msy, panels, rates
from fishframe.results.access import stock_measure
from fishframe.results.identity import series_tables
from fishframe.results.others import Other
from fishframe.results.totals import TOTALS
from fishframe.review.diagnoses import diagnoses, estimator_of, maker_of

Drawing: TypeAlias = tuple[str, Callable[..., object]]
"""A caption, and a function that takes `ax`."""

_MOST_SERIES = 10
_LETTER, _LINE = 0.088, 0.19  # inches
# Text stays text, which keeps the file small and lets the browser find any script's letters.
_STYLE: Any = {
    "svg.fonttype": "none",
    "svg.hashsalt": "fishframe",
    "font.size": 10.5,
    "savefig.dpi": 200,
}


class Image(NamedTuple):
    """`source` is a data URL, or empty if drawing failed; the caption then says why."""

    caption: str
    source: str


def draw(drawing: Drawing) -> Image:
    """The same on any machine: a user's matplotlibrc has no say."""
    caption, function = drawing
    with style.context(_STYLE, after_reset=True), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure, file = Figure(figsize=(4.9, 3.3)), io.BytesIO()
        try:
            ax = figure.add_subplot()
            function(ax=ax)
            _lay_out(figure, ax)
            figure.savefig(
                file, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Type", "Format"))
            )
        except Exception as error:  # one figure, perhaps a plugin's, must not cost the report
            return Image(f"{caption} It could not be drawn: {type(error).__name__}: {error}", "")
    return Image(caption, f"data:image/svg+xml;base64,{base64.b64encode(file.getvalue()).decode()}")


def _lay_out(figure: Figure, ax: Axes) -> None:
    """Margins for the labels. A long legend makes the figure taller, not the axes flat."""
    legend = ax.get_legend()
    above = legend.get_window_extent().height / figure.dpi if legend else 0.0
    figure.set_figheight(height := 3.1 + max(above, 0.2))
    if len(figure.axes) > 1 or ax.get_title() or ax.spines["top"].get_visible():
        figure.tight_layout(pad=0.6)
        figure.set_layout_engine(None)
        return
    # For axes in our own style, counting letters is as good as measuring them, and far quicker.
    ticks = ax.yaxis.get_major_formatter().format_ticks(list(ax.get_yticks()))
    left = (
        0.2 + _LETTER * max(map(len, ticks), default=0) + _LINE * len(ax.get_ylabel().split("\n"))
    )
    width = figure.get_figwidth()
    figure.subplots_adjust(
        min(left / width, 0.6), 0.55 / height, 0.955, 1 - (above + 0.12) / height
    )


def noting_failures(images: Iterable[Image]) -> Iterator[Image]:
    """Warn of each that is missing. `draw` cannot, since it may run on another machine."""
    for image in images:
        if not image.source:
            warnings.warn(f"The report lacks a figure. {image.caption}", stacklevel=2)
        yield image


def panel_drawings(
    result: xr.Dataset, status: Status, others: Mapping[str, Other]
) -> Iterator[Drawing]:
    yield "The reported catch.", partial(panels.catch, result)
    yield _panel(result, "recruits", None, others)
    yield _panel(result, "mean_fishing_mortality", status.fishing, others)
    yield _panel(result, status.measure, status.stock, others)


def _panel(
    result: xr.Dataset,
    quantity: str,
    standing: Standing | None = None,
    others: Mapping[str, Other] | None = None,
) -> Drawing:
    interval = ", with the 95% interval" * (f"{quantity}_lower" in result)
    caption = f"{TOTALS[quantity].capitalize()}{interval}."
    return caption, partial(panels.total, result, quantity, standing, others)


def advice_drawings(model: xr.DataTree) -> Iterator[Drawing]:
    result, own = model.to_dataset(), _children(model)
    if "forecast" in own:
        caption = "The stock under each catch option. A band is a 95% interval."
        yield caption, partial(advice.forecast, result, own["forecast"])
        if "rule_f" in own["forecast"]:
            yield (
                "The harvest rule, with the stock and F of past years.",
                partial(advice.harvest_rule, result, own["forecast"]),
            )


def point_drawings(model: xr.DataTree) -> Iterator[Drawing]:
    own = _children(model)
    if "msy" in own:
        points = own["msy"]
        caption = (
            "Each recruitment curve, and the share of the draws in which it is the most likely."
        )
        yield caption, partial(msy.recruitment_curves, points)
        yield "Landings in the long run.", partial(msy.long_run_yield, points)
        if "risk" in points:
            yield (
                "Risk in the long run. The horizontal line is 5%.",
                partial(msy.long_run_risk, points),
            )
    if "reference_points" in own:
        yield (
            "The long-run yield of one recruit.",
            partial(advice.per_recruit, own["reference_points"]),
        )


def total_drawings(result: xr.Dataset) -> Iterator[Drawing]:
    for quantity in (stock_measure(result), "recruits", "mean_fishing_mortality"):
        yield _panel(result, quantity)


def model_drawings(model: xr.DataTree) -> Iterator[Drawing]:
    result = model.to_dataset()
    yield (
        "Mortality at age: the mean over the years, and the range.",
        partial(rates.mortality, result),
    )
    yield "Selectivity: the mean over the years, and the range.", partial(rates.selectivity, result)
    yield from _fit_drawings(result)
    if estimator := estimator_of(result):
        yield from _offered(estimator.name, partial(estimator.figures, result))
    for name, dataset in diagnoses(model):
        if diagnostic := maker_of(name, dataset):
            yield from _offered(name, partial(diagnostic.figures, result, dataset))


def _children(model: xr.DataTree) -> dict[str, xr.Dataset]:
    return {kind: node.to_dataset() for kind, node in model.children.items()}


def fit_drawing(result: xr.Dataset, name: str) -> Drawing:
    return f"Observed and fitted values of {name}.", partial(fit.fit, result, name)


def residual_drawing(result: xr.Dataset, name: str) -> Drawing:
    return (
        f"Residuals of {name}. A row or an area of one colour shows that the model fits poorly "
        "there.",
        partial(fit.residual_bubbles, result, name),
    )


def _fit_drawings(result: xr.Dataset) -> Iterator[Drawing]:
    """A fleet's are among its other figures."""
    fleets = result["fleet"].values if has_fleets(result) else ()
    groups = {name: it for name, it in series_tables(result).items() if name not in fleets}
    for name in list(groups)[:_MOST_SERIES]:
        yield fit_drawing(result, name)
    by_age = [name for name, members in groups.items() if members[0].age is not None]
    for name in by_age[:_MOST_SERIES]:
        yield residual_drawing(result, name)
    if indices := [name for name in groups if name not in by_age]:
        yield (
            "Residuals of the indices. Many years of one colour show that the model fits poorly "
            "there.",
            partial(fit.residual_bubbles, result, indices[0]),
        )
    slots = (slot.removesuffix("_noise") for slot in json.loads(result.attrs["model"]))
    noises: list[str | None] = [noise for noise in slots if f"{noise}_residual" in result]
    for noise in noises or [None]:
        yield (
            f"The spread of the {noise or 'one-step-ahead'} residuals.",
            partial(fit.residual_histogram, result, noise),
        )


def _offered(component: str, offer: Callable[[], Figures]) -> Iterator[Drawing]:
    """A component's own figures."""
    try:
        figures = dict(offer())
    except Exception as error:
        figures = {f"The figures of '{component}'.": partial(_fail, error)}
    for caption, function in figures.items():
        yield caption, partial(_positional, function)


def _positional(function: Callable[[Axes], object], ax: Axes) -> None:
    function(ax)


def _fail(error: Exception, ax: Axes) -> None:
    raise error
