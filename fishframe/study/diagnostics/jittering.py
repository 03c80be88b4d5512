"""Jitter: whether other starts lead to the same optimum."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from fishframe.results.building import variable
from fishframe.study.diagnostics.refits import Refit, check_count, estimates, refit, stack_refits
from fishframe.study.followups import Fitted, FollowUp
from fishframe.study.jobs import Job

_SPREAD = 0.1  # the sd of a move, as a share of the parameter's range


def jitter(
    stock: xr.Dataset, count: int = 10, *, seed: int = 0, jobs: int | None = None, **model: Any
) -> xr.Dataset:
    """Refit from `count` random starts around the estimates. A negative `excess` is a better fit.

    The other arguments are those of `assess`.
    """
    return Jitter(check_count("count", count)).run_alone(stock, seed, jobs, model)


@dataclass(frozen=True)
class Jitter(FollowUp):
    kind = "jitter"
    starts: int

    def count(self, stock: xr.Dataset) -> int:
        return self.starts

    def jobs(self, fitted: Fitted) -> Iterator[tuple[int, Job]]:
        for number in range(1, self.starts + 1):
            model = fitted.reseeded(self.kind, number)
            start = _scatter(fitted.result, np.random.default_rng(model.seed))
            model = replace(model.with_parameters("start", start), starts=1)
            yield number, partial(refit, fitted.stock, model, fitted.result["year"].values)

    def collect(self, fitted: Fitted, outcomes: Mapping[int, Refit]) -> xr.Dataset:
        dim = "jitter_start"
        dataset = stack_refits(outcomes.values(), dim, list(outcomes), "start", fitted.result)
        excess = dataset["objective"].values - fitted.result.attrs["objective"]
        return dataset.assign(excess=variable(dim, excess, "objective, less that of the fit"))


def _scatter(result: xr.Dataset, rng: np.random.Generator) -> dict[str, float]:
    """Move each parameter, on the log scale if it is positive, and bounce it off its bounds."""
    best = estimates(result)
    chosen = result.sel(parameter=list(best)) if best else result.isel(parameter=[])
    lower, upper = chosen["parameter_minimum"].values, chosen["parameter_maximum"].values
    spans = np.array([lower, list(best.values()), upper])
    low, value, high = np.log(spans, out=spans.copy(), where=lower > 0)
    share = (value - low) / (high - low) + _SPREAD * rng.standard_normal(len(best))
    moved = low + (high - low) * (1 - np.abs(1 - np.abs(share)))
    moved = np.clip(np.exp(moved, out=moved.copy(), where=lower > 0), lower, upper)
    return dict(zip(best, moved.tolist(), strict=True))
