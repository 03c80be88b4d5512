"""The estimator `state-space`."""

from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from fishframe.interfaces import Figures, Model, Noise, QuickFit, Slot, Truths
from fishframe_builtin.estimators.state_space.fitting import fit_model
from fishframe_builtin.estimators.state_space.results.dataset import state_space_result
from fishframe_builtin.estimators.state_space.results.description import describe
from fishframe_builtin.estimators.state_space.results.figures import figures, summaries
from fishframe_builtin.estimators.state_space.settings.options import Options
from fishframe_builtin.estimators.state_space.simulation.closed_loop import draw_truths, quick_refit
from fishframe_builtin.estimators.state_space.simulation.replicate import replicate
from fishframe_builtin.estimators.state_space.stock_model import Specification


class StateSpace(Options):
    """A state-space model of catch and surveys at age, as in SAM, with any noise."""

    name = "state-space"
    uses = (
        "natural_mortality",
        "recruitment",
        Slot("process_noise", Noise, "gaussian"),
        "catch_noise",
        "survey_noise",
        "optimiser",
    )
    defaults = {"natural_mortality": "constant"}  # noqa: RUF012

    def check(self, stock: xr.Dataset, model: Model) -> None:
        super().check(stock, model)
        model.prepared(stock, self._specification, keep=True)

    def estimate(self, stock: xr.Dataset, model: Model) -> xr.Dataset:
        likelihood, fit = fit_model(model.prepared(stock, self._specification), model)
        return state_space_result(stock, likelihood, fit)

    def simulate(
        self, stock: xr.Dataset, model: Model, result: xr.Dataset, rng: np.random.Generator
    ) -> tuple[xr.Dataset, xr.Dataset]:
        specification = self._specification(stock, replace(model, earlier=result))
        return replicate(stock, specification, result["parameter_value"].values, rng)

    def quick_refit(self, stock: xr.Dataset, model: Model, previous: QuickFit | None) -> QuickFit:
        earlier = previous.memory if previous else None
        return quick_refit(Specification(stock, self, model, earlier), model)

    def draw_truths(
        self,
        stock: xr.Dataset,
        model: Model,
        result: xr.Dataset,
        draws: int,
        rng: np.random.Generator,
    ) -> Truths:
        model = replace(model, earlier=result, starts=1)
        return draw_truths(*fit_model(self._specification(stock, model), model), draws, rng)

    def explain(self, stock: xr.Dataset, model: Model) -> dict[str, str]:
        return describe(self._specification(stock, model))

    def summaries(self, result: xr.Dataset) -> dict[str, pd.DataFrame]:
        return summaries(result)

    def figures(self, result: xr.Dataset) -> Figures:
        return figures(result)

    def _specification(self, stock: xr.Dataset, model: Model) -> Specification:
        return Specification(stock, self, model)
