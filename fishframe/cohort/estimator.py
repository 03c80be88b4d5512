"""Estimators that work along cohorts."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import ClassVar

import numpy as np
import xarray as xr
from pydantic import Field

from fishframe.cohort.assessment import assess_cohorts, check_cohorts
from fishframe.cohort.chain import Chain, Posterior
from fishframe.cohort.replicate import replicate
from fishframe.kinds.estimator import Estimator, Model


class CohortEstimator(Estimator):
    """Give `posterior`. This class identifies the rates, forms the chains and builds the result."""

    needs = ("catch", "abundance")
    uses = ("natural_mortality", "fishing_mortality", "process_noise", "catch_noise", "optimiser")
    extras: ClassVar[Mapping[str, tuple[str, ...]]] = {}
    """For each name in `Posterior.extras`: its long name, then any dimensions after the step."""

    boundary_age: int | None = Field(default=None, ge=0)
    """The youngest age whose survey estimate may start a cohort. Default: the first observed."""
    boundary_sd: float | None = Field(default=None, ge=0)
    """The sd of log abundance where a cohort starts. Default: the process noise's sd / sqrt(2)."""
    horizon: int = Field(default=3, ge=1, le=100)
    """The years to predict."""

    @abstractmethod
    def posterior(self, chains: Sequence[Chain]) -> Sequence[Posterior]:
        """Filter and smooth each chain. The chains of one call share their two noises."""

    def check(self, stock: xr.Dataset, model: Model) -> None:
        super().check(stock, model)
        check_cohorts(self, stock, model)

    def estimate(self, stock: xr.Dataset, model: Model) -> xr.Dataset:
        return assess_cohorts(self, stock, model)

    def simulate(
        self, stock: xr.Dataset, model: Model, result: xr.Dataset, rng: np.random.Generator
    ) -> tuple[xr.Dataset, xr.Dataset]:
        return replicate(stock, model, result, rng)
