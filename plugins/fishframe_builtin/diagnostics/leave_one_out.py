"""Leave-one-out: how much the result leans on each index."""

from collections.abc import Iterator, Mapping
from functools import partial

import xarray as xr

import fishframe as ff
from fishframe.interfaces import (
    TOTALS,
    Diagnostic,
    Figures,
    Fitted,
    Job,
    drop_sources,
    series_labels,
    stock_measure,
)
from fishframe_builtin.diagnostics.refits import Refit, refit, stack_refits


class LeaveOneOut(Diagnostic):
    """Refit without each index in turn."""

    name = "leave_one_out"
    tables = {"leave_one_out": ("left_out", "year")}  # noqa: RUF012

    def obstacle(self, fitted: Fitted) -> str | None:
        if len(_sources_used(fitted)) < 2:
            return "Leaving one index out needs a model that uses two or more."
        return None

    def job_count(self, stock: xr.Dataset) -> int:
        return int(stock.sizes.get("source", 0))

    def jobs(self, fitted: Fitted) -> Iterator[tuple[str, Job]]:
        for source in _sources_used(fitted):
            model = fitted.reseeded(self.name, source)
            rest = drop_sources(fitted.stock, model, fitted.result, [source])
            yield source, partial(refit, fitted, *rest)

    def collect(self, fitted: Fitted, outcomes: Mapping[str, Refit]) -> xr.Dataset:
        labels = list(outcomes)
        return stack_refits(outcomes.values(), "left_out", labels, "index left out", fitted.result)

    def warnings(self, result: xr.Dataset, dataset: xr.Dataset) -> Iterator[str]:
        measure, last = stock_measure(result), result.isel(year=-1)
        for source, value in dataset[measure].isel(year=-1).to_series().items():
            if value < last[f"{measure}_lower"] or value > last[f"{measure}_upper"]:
                yield (
                    f"The result depends strongly on the index '{source}': without it, the last "
                    f"year's {TOTALS[measure]} changes by {value / float(last[measure]) - 1:+.0%}, "
                    "which is outside its interval."
                )

    def figures(self, result: xr.Dataset, dataset: xr.Dataset) -> Figures:
        caption = "Leave-one-out: the stock as estimated without each index in turn."
        return {caption: lambda ax: ff.plot.leave_one_out(result, dataset, ax=ax)}


def _sources_used(fitted: Fitted) -> list[str]:
    sources = fitted.stock["source"].values.tolist() if "source" in fitted.stock.dims else []
    used = {label.source for label in series_labels(fitted.result)}
    return [name for name in sources if name in used]
