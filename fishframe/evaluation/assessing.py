"""The assessment in the loop: from a replicate's records to the stock that a rule sees."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import xarray as xr

from fishframe.advice.fishery import Fishery
from fishframe.advice.past import FISHERY_TABLES, estimates
from fishframe.advice.population.dynamics import Population, Year
from fishframe.errors import FishframeError
from fishframe.kinds.cells import Cells
from fishframe.kinds.closed_loop import QuickFit
from fishframe.kinds.diagnostic import Fitted
from fishframe.numerics.arrays import Array, Integers
from fishframe.results.totals import mean_f_weights

_RECRUIT_YEARS = 10


class Perceived(NamedTuple):
    """What a procedure believes of one replicate."""

    now: Population
    """At the start of the intermediate year."""
    ahead: Year
    """What it expects of each year to come."""
    ages: Integers
    """The places, in the data, of the ages that it has."""


class Assessor:
    """Refits one model to one replicate, year after year. It is given nothing of the truth."""

    def __init__(self, fitted: Fitted, recent_years: int) -> None:
        self._fitted, self._recent = fitted, slice(-recent_years, None)
        self._model = replace(fitted.model, earlier=fitted.result)
        self._previous: QuickFit | None = None

    def assess(self, stock: xr.Dataset) -> Perceived | None:
        """None if the refit fails."""
        try:
            fit = self.refit(stock)
        except (FishframeError, np.linalg.LinAlgError):
            return None
        rates = fit.natural_mortality[self._recent], fit.fishing_mortality[self._recent]
        if not (fit.converged and all(np.isfinite(it).all() for it in (fit.abundance[-1], *rates))):
            return None
        self._previous, years = fit, len(fit.fishing_mortality)
        ages = fit.ages - stock.variables["age"].values[0]
        fishery = self._fishery(stock, fit, ages)
        ahead = Year(fishery, usual_recruits(fit.abundance[:years, 0]))
        if len(fit.abundance) > years:
            return Perceived(Population(fit.abundance[years], ahead), ahead, ages)
        tables = {**fishery.tables, "natural_mortality": fit.natural_mortality[-1]}
        last = Year(replace(fishery, tables=tables, selectivity=fit.fishing_mortality[-1]))
        return Perceived(Population(fit.abundance[-1], last).step(1.0, ahead), ahead, ages)

    def refit(self, stock: xr.Dataset) -> QuickFit:
        quick = self._model.estimator.quick_refit(stock, self._model, self._previous)
        return quick or in_brief(self._fitted.refit(stock, self._model))

    def _fishery(self, stock: xr.Dataset, fit: QuickFit, ages: Integers) -> Fishery:
        """The biology of the last year on record, and the mean rates of the recent ones."""
        cells = Cells.of(stock)
        tables = {
            name: cells.tables[name][-1, ages] for name in FISHERY_TABLES if name in cells.tables
        }
        tables["natural_mortality"] = fit.natural_mortality[self._recent].mean(axis=0)
        in_mean_f = mean_f_weights(stock)[ages]
        mean_f = fit.fishing_mortality @ in_mean_f / in_mean_f.sum()
        fished = np.flatnonzero(mean_f > 0)[self._recent]
        recent_f = float(mean_f[fished].mean())
        plus_group = bool(stock.attrs["plus_group"]) and fit.ages[-1] == cells.ages[-1]
        return Fishery(
            tables, fit.fishing_mortality[fished].mean(axis=0) / recent_f, recent_f, plus_group
        )


def usual_recruits(past: Array) -> float:
    """The geometric mean of the last years'."""
    return float(np.exp(np.log(past[past > 0][-_RECRUIT_YEARS:]).mean()))


def in_brief(result: xr.Dataset) -> QuickFit:
    tables = result.variables
    last = tables["state_year" if "state_year" in tables else "year"].values.max()
    return QuickFit(
        tables["age"].values,
        estimates(result, "abundance")[: last - tables["year"].values[0] + 1],
        tables["natural_mortality"].values,
        tables["fishing_mortality"].values,
        bool(result.attrs["converged"]),
    )
