"""The self-test: can the model recover itself from data that it generated?"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from fishframe.errors import FitError
from fishframe.kinds.estimator import Estimator, Model
from fishframe.numerics.arrays import Array
from fishframe.results.building import interval, variable
from fishframe.results.totals import NORMAL_SCORES, PROBABILITIES
from fishframe.study.diagnostics.refits import check_count, checked_fit, quantities
from fishframe.study.followups import Fitted, FollowUp
from fishframe.study.jobs import Job


def self_test(
    stock: xr.Dataset,
    replicates: int = 100,
    *,
    seed: int = 0,
    jobs: int | None = None,
    **model: Any,
) -> xr.Dataset:
    """Simulate from the fit and refit: bias, the spread of the parameters, and coverage.

    The other arguments are those of `assess`.
    """
    return SelfTest(check_count("replicates", replicates)).run_alone(stock, seed, jobs, model)


class _Replicate(NamedTuple):
    """Coverage is 1, 0, or NaN where there is no interval."""

    converged: bool
    error: Array
    covered: Array
    parameters: Array
    parameters_covered: Array


@dataclass(frozen=True)
class SelfTest(FollowUp):
    kind = "self_test"
    replicates: int

    def obstacle(self, fitted: Fitted) -> str | None:
        estimator = fitted.model.estimator
        if type(estimator).simulate is Estimator.simulate:
            return f"The estimator '{estimator.name}' cannot simulate data, as the self-test needs."
        return None

    def count(self, stock: xr.Dataset) -> int:
        return self.replicates

    def jobs(self, fitted: Fitted) -> Iterator[tuple[int, Job]]:
        for number in range(1, self.replicates + 1):
            model = fitted.reseeded(self.kind, number)
            yield number, partial(_replicate, fitted.stock, model, fitted.result)

    def collect(self, fitted: Fitted, outcomes: Mapping[int, _Replicate]) -> xr.Dataset:
        result = fitted.result
        converged, error, covered, values, values_covered = map(
            np.array, zip(*outcomes.values(), strict=True)
        )
        totals = ("quantity", "year")
        spread = np.quantile(values, PROBABILITIES, axis=0)
        return xr.Dataset(
            {
                **interval(
                    "bias",
                    totals,
                    np.quantile(error, PROBABILITIES, axis=0),
                    "estimate over truth, less 1",
                ),
                "coverage": variable(
                    totals, _share(covered), "share of intervals that hold the truth"
                ),
                "true_value": variable(
                    "parameter", result["parameter_value"].values, "value simulated from"
                ),
                **interval("refitted", "parameter", spread, "refitted value"),
                "parameter_coverage": variable(
                    "parameter",
                    _share(values_covered),
                    "share within 1.96 standard errors of the truth",
                ),
            },
            {
                "quantity": variable("quantity", quantities(result), "yearly total"),
                "year": result["year"].variable,
                "parameter": result["parameter"].variable,
            },
            {"replicates": len(outcomes), "converged_replicates": int(converged.sum())},
        )


def _replicate(stock: xr.Dataset, model: Model, result: xr.Dataset) -> _Replicate:
    simulated = model.estimator.simulate(stock, model, result, np.random.default_rng(model.seed))
    if simulated is None:
        raise FitError(f"The estimator '{model.estimator.name}' simulated nothing.")
    axes = {axis: result[axis].values for axis in ("year", "parameter")}
    refit = checked_fit(simulated[0], model)
    refit, truth = (
        refit.drop_vars("parameter_status").reindex(axes),
        simulated[1].reindex(year=axes["year"]),
    )

    def table(dataset: xr.Dataset, suffix: str = "") -> Array:
        absent = np.full(len(axes["year"]), np.nan)
        return np.array([dataset.get(name + suffix, absent) for name in quantities(result)])

    true, values = table(truth), refit["parameter_value"].values
    reach = NORMAL_SCORES[2] * refit["parameter_se"].values
    return _Replicate(
        bool(refit.attrs["converged"]),
        table(refit) / np.where(true > 0, true, np.nan) - 1,
        _covers(table(refit, "_lower"), true, table(refit, "_upper")),
        values,
        _covers(values - reach, result["parameter_value"].values, values + reach),
    )


def _covers(lower: Array, truth: Array, upper: Array) -> Array:
    return np.where(
        (lower < upper) & np.isfinite(truth), (lower <= truth) & (truth <= upper), np.nan
    )


def _share(covered: Array) -> Array:
    count = np.isfinite(covered).sum(axis=0)
    return np.asarray(np.nansum(covered, axis=0) / np.where(count, count, np.nan))
