"""The four panels of an advice sheet: catch, recruits, fishing mortality and stock size."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from fishframe.advice.past import parts_of_the_catch
from fishframe.drawing import BLUE, GREEN, RED, axes, band, from_zero, legend
from fishframe.kinds.cells import Cells
from fishframe.output.figures.totals import total_axes
from fishframe.output.units import labelled, unit_of

_LINES = (("black", ":"), (RED, "--"), (GREEN, "-."))


def catch(result: xr.Dataset, *, ax: Axes | None = None) -> Axes:
    """The reported catch, with its discards apart where the data has them."""
    by_weight = "catch_weight" in result
    ax = axes(
        ax, "year", labelled("catch" if by_weight else "catch in numbers", unit_of("catch", result))
    )
    whole = result["catch_weight"].values if by_weight else np.ones(1)
    parts = parts_of_the_catch(Cells.of(result)) or {"catch": whole}
    edges = np.append(result["year"].values, result["year"].values[-1] + 1) - 0.5
    below, entries = np.zeros(len(edges) - 1), []
    for (name, weight), colour in zip(parts.items(), (BLUE, RED), strict=False):
        top = below + np.nansum(result["catch"].values * weight, axis=1)
        entries.append((ax.stairs(top, edges, baseline=below, fill=True, color=colour), name))
        below = top
    legend(ax, entries)
    return from_zero(ax)


def total(
    result: xr.Dataset, quantity: str, points: Mapping[str, float], *, ax: Axes | None = None
) -> Axes:
    """A yearly total with its 95% interval, and a line for each reference point."""
    ax = total_axes(ax, quantity, result)
    entries: list[tuple[Any, str]] = [(band(ax, result, quantity), "estimate")]
    for (name, level), (colour, dash) in zip(points.items(), _LINES, strict=False):
        entries.append((ax.axhline(level, color=colour, linestyle=dash, linewidth=1.2), name))
    legend(ax, entries)
    return from_zero(ax)
