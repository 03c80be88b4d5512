"""Retrospective peels: how the estimates were revised, and how well each peel foresaw new data."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from fishframe.errors import ConfigError
from fishframe.kinds.estimator import Model
from fishframe.numerics.arrays import Array, log_positive
from fishframe.results.building import split_series, variable
from fishframe.results.totals import last_year
from fishframe.study.diagnostics.cutting import peel, series_ends
from fishframe.study.diagnostics.refits import (
    Refit,
    check_count,
    checked_fit,
    quantities,
    stack_refits,
)
from fishframe.study.followups import Fitted, FollowUp
from fishframe.study.jobs import Job

_HINDCAST = ("hindcast_year", "hindcast", "outcome", "previous", "mase", "pooled_mase")
_FEWEST_YEARS = 3


def retrospective(
    stock: xr.Dataset, peels: int = 5, *, seed: int = 0, jobs: int | None = None, **model: Any
) -> xr.Dataset:
    """Refit without the last 1 to `peels` years: each peel's totals, Mohn's rho and its terms.

    The other arguments are those of `assess`. The dataset also holds all that `hindcast` gives.
    """
    check_peels(stock, check_count("peels", peels))
    return Retrospective(peels).run_alone(stock, seed, jobs, model)


def hindcast(
    stock: xr.Dataset, peels: int = 5, *, seed: int = 0, jobs: int | None = None, **model: Any
) -> xr.Dataset:
    """Predict each series one year ahead from each peel. A `mase` below 1 shows skill."""
    return retrospective(stock, peels, seed=seed, jobs=jobs, **model)[list(_HINDCAST)]


def check_peels(stock: xr.Dataset, peels: int) -> None:
    most = last_year(stock) - int(stock["year"][0]) + 1 - _FEWEST_YEARS
    if peels > most:
        raise ConfigError(f"{peels} peels would leave under {_FEWEST_YEARS} years. Ask for fewer.")


@dataclass(frozen=True)
class Retrospective(FollowUp):
    kind = "retrospective"
    peels: int

    def count(self, stock: xr.Dataset) -> int:
        return self.peels

    def jobs(self, fitted: Fitted) -> Iterator[tuple[int, Job]]:
        years = fitted.result["year"].values
        for k in range(1, self.peels + 1):
            yield k, partial(_fit_peel, fitted.stock, fitted.reseeded(self.kind, k), k, years)

    def collect(
        self, fitted: Fitted, outcomes: Mapping[int, tuple[Refit, xr.DataArray]]
    ) -> xr.Dataset:
        result, peels = fitted.result, list(outcomes)
        refits = (refit for refit, _ in outcomes.values())
        dataset = stack_refits(refits, "peel", peels, "years peeled", result)
        names = quantities(result)
        ends = result["year"].values[-1] - dataset["peel"]
        revision = (dataset[names] / result[names].where(result[names] > 0, np.nan) - 1).sel(
            year=ends
        )
        terms = revision.to_dataarray("quantity").drop_vars("year")
        rho = {
            "quantity": variable("quantity", names, "yearly total"),
            "rho_term": variable(
                ("quantity", "peel"), terms.values, "a peel's last year over the full fit, less 1"
            ),
            "mohns_rho": variable("quantity", terms.mean("peel").values, "Mohn's rho"),
        }
        predictions = {k: predicted for k, (_, predicted) in outcomes.items()}
        return dataset.assign(rho | _hindcast(fitted, predictions))


def _fit_peel(stock: xr.Dataset, model: Model, k: int, years: Array) -> tuple[Refit, xr.DataArray]:
    result = checked_fit(*peel(stock, model, k))
    ahead = result["predicted_observation"].rename(forecast_year="year")
    return Refit.of(result, years), xr.concat([result["one_step"], ahead], "year")


def _hindcast(fitted: Fitted, predictions: Mapping[int, xr.DataArray]) -> dict[str, xr.Variable]:
    """Each series is predicted for the first year that the peel hid from it."""
    names = fitted.result["series"].values
    target = np.empty((len(names), len(predictions)), int)
    predicted, outcome, previous = np.full((3, *target.shape), np.nan)
    ends = series_ends(fitted.stock)
    for i, name in enumerate(names):
        observed, end = _whole_series(fitted, str(name), ends)
        observed = observed[observed > 0]
        for j, (k, table) in enumerate(predictions.items()):
            year = target[i, j] = end - k + 1
            if name in table["series"].values and year in table["year"].values:
                predicted[i, j] = table.loc[name, year]
            outcome[i, j] = observed.get(year, np.nan)
            previous[i, j] = next(iter(observed.loc[: year - 1].iloc[::-1]), np.nan)
    errors = np.abs(log_positive(np.array([predicted, previous])) - np.log(outcome))
    model_error, naive_error = np.where(np.isfinite(errors).all(axis=0), errors, 0.0).sum(axis=2)
    mase = model_error / np.where(naive_error > 0, naive_error, np.nan)
    pooled = model_error.sum() / (naive_error.sum() or np.nan)
    dims = ("series", "peel")
    return {
        "series": fitted.result["series"].variable,
        "hindcast_year": variable(dims, target, "first year hidden from the peel"),
        "hindcast": variable(dims, predicted, "the peel's prediction for that year"),
        "outcome": variable(dims, outcome, "what was observed in that year"),
        "previous": variable(dims, previous, "the observation before it"),
        "mase": variable("series", mase, "mean absolute scaled error"),
        "pooled_mase": variable((), pooled, "mean absolute scaled error over all series"),
    }


def _whole_series(fitted: Fitted, name: str, ends: Mapping[str, xr.DataArray]) -> tuple[Any, int]:
    """A series by year, with any years past the last catch, and the year that peels count from."""
    stock = fitted.stock
    if "index" in stock and name in stock["source"].values:
        return stock["index"].sel(source=name).to_pandas(), int(ends["index"].sel(source=name))
    table, age = split_series(name)
    if age is not None and table in ends and stock[table].dims == ("year", "age"):
        return stock[table].sel(age=age).to_pandas(), int(ends[table])
    return fitted.result["observed"].sel(series=name).to_pandas(), last_year(stock)
