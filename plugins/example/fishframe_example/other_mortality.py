"""Natural mortality is mostly a guess. How much does the answer depend on it?"""

from collections.abc import Iterator, Mapping
from functools import partial

import xarray as xr
from pydantic import Field, PositiveFloat

from fishframe.interfaces import (
    TOTALS,
    Axes,
    Diagnostic,
    Figures,
    Fitted,
    Job,
    axes,
    stock_measure,
    variable,
)


class OtherMortality(Diagnostic):
    """Refit with the data's natural mortality multiplied by each of some factors."""

    name = "other_mortality"
    main_option = "factors"
    tables = {"other_mortality": ("factor",)}  # noqa: RUF012

    factors: tuple[PositiveFloat, ...] = Field(default=(0.8, 1.25), min_length=1)
    """What to multiply it by."""

    def obstacle(self, fitted: Fitted) -> str | None:
        return None if "natural_mortality" in fitted.stock else "The data gives no mortality."

    def job_count(self, stock: xr.Dataset) -> int:
        return len(self.factors)

    def jobs(self, fitted: Fitted) -> Iterator[tuple[float, Job]]:
        for factor in set(self.factors):
            yield factor, partial(_last_stock, fitted, factor)

    def collect(self, fitted: Fitted, outcomes: Mapping[float, float]) -> xr.Dataset:
        stock = variable("factor", list(outcomes.values()), "stock in the last year")
        return xr.Dataset({"stock": stock}, {"factor": list(outcomes)})

    def warnings(self, result: xr.Dataset, dataset: xr.Dataset) -> Iterator[str]:
        lower, upper = (result[stock_measure(result) + b].values[-1] for b in ("_lower", "_upper"))
        if not dataset["stock"].to_series().between(lower, upper).all():
            yield "Another natural mortality moves the last year's stock outside its interval."

    def figures(self, result: xr.Dataset, dataset: xr.Dataset) -> Figures:
        def draw(ax: Axes) -> None:
            axes(ax, "factor on natural mortality", TOTALS[stock_measure(result)])
            ax.plot(dataset["factor"].values, dataset["stock"].values, "o-")

        return {"The last year's stock under other natural mortalities.": draw}


def _last_stock(fitted: Fitted, factor: float) -> float:
    changed = fitted.stock.assign(natural_mortality=factor * fitted.stock["natural_mortality"])
    result = fitted.refit(changed, fitted.reseeded("other mortality", factor))
    return float(result[stock_measure(result)][-1])
