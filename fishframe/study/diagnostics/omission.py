"""Leave-one-out: how much the result leans on each index."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import xarray as xr

from fishframe.results.building import split_series
from fishframe.study.diagnostics.cutting import without_sources
from fishframe.study.diagnostics.refits import Refit, refit, stack_refits
from fishframe.study.followups import Fitted, FollowUp
from fishframe.study.jobs import Job


def leave_one_out(
    stock: xr.Dataset, *, seed: int = 0, jobs: int | None = None, **model: Any
) -> xr.Dataset:
    """The totals when each index in turn is left out. The arguments are those of `assess`."""
    return LeaveOneOut().run_alone(stock, seed, jobs, model)


@dataclass(frozen=True)
class LeaveOneOut(FollowUp):
    kind = "leave_one_out"

    def obstacle(self, fitted: Fitted) -> str | None:
        if len(_sources_used(fitted)) < 2:
            return "Leaving one index out needs a model that uses two or more."
        return None

    def count(self, stock: xr.Dataset) -> int:
        return int(stock.sizes.get("source", 0))

    def jobs(self, fitted: Fitted) -> Iterator[tuple[str, Job]]:
        for source in _sources_used(fitted):
            model = fitted.reseeded(self.kind, source)
            rest = without_sources(fitted.stock, model, [source])
            yield source, partial(refit, *rest, fitted.result["year"].values)

    def collect(self, fitted: Fitted, outcomes: Mapping[str, Refit]) -> xr.Dataset:
        labels = list(outcomes)
        return stack_refits(outcomes.values(), "left_out", labels, "index left out", fitted.result)


def _sources_used(fitted: Fitted) -> list[str]:
    sources = fitted.stock["source"].values.tolist() if "source" in fitted.stock.dims else []
    used = {split_series(name)[0] for name in fitted.result["series"].values.tolist()}
    return [name for name in sources if name in used or name in fitted.result["series"].values]
