"""The test stock of Shevchenko (2017): constant recruitment and rates, from equilibrium."""

from typing import Literal, Self

import numpy as np
import xarray as xr
from pydantic import Field, model_validator

import fishframe as ff
from fishframe.interfaces import (
    Array,
    Cells,
    FishingMortality,
    NaturalMortality,
    Simulator,
    create,
    grow_older,
    share_caught,
)
from fishframe_builtin.simulators.truth import truth_dataset

_WEIGHTS = (
    *(0.012, 0.052, 0.11, 0.179, 0.253, 0.323, 0.483, 0.677, 0.908),
    *(1.116, 1.297, 1.541, 1.758, 1.971, 1.997, 2.358, 2.475),
)


class SteadyCohorts(Simulator):
    """A surveyed stock in equilibrium, with U-shaped natural and logistic fishing mortality."""

    name = "steady-cohorts"

    years: int = Field(default=23, ge=2, le=500)
    """How many years."""
    first_year: int = 2001
    """The label of the first year."""
    ages: int = Field(default=17, ge=2)
    """How many ages, from age 1."""
    recruits: float = Field(default=1.603243, gt=0)
    """The median numbers at age 1."""
    recruit_scale: float = Field(default=0.0, ge=0)
    """The sd of log recruitment from year to year."""
    c0: float = Field(default=0.3, gt=0)
    """Natural mortality in middle age. This and the next six are parameters of `u-shaped`."""
    a1: float = 5.0
    """The age at which youth ends."""
    b1: float = Field(default=5.0, gt=0)
    """The width of the young limb."""
    d1: float = Field(default=2.0, ge=1)
    """The power of the young limb."""
    a2: float = 13.0
    """The age at which old age begins."""
    b2: float = Field(default=1 / 0.7, gt=0)
    """The width of the old limb."""
    d2: float = Field(default=2.0, ge=1)
    """The power of the old limb."""
    a: float = 5.0
    """The age of half selectivity."""
    b: float = Field(default=1.0, gt=0)
    """The width of the selectivity curve."""
    f: float = Field(default=0.2, gt=0)
    """Fishing mortality at full selectivity."""
    noise: Literal["laplace", "gaussian"] = "laplace"
    """The family of all three noises."""
    process_scale: float = Field(default=0.1, ge=0)
    """The scale of the noise in survival."""
    catch_scale: float = Field(default=0.1, ge=0)
    """The scale of the noise in the catch."""
    survey_scale: float = Field(default=0.0, ge=0)
    """The scale of the error in the estimates of abundance, which the cohort model lacks."""
    weights: tuple[float, ...] = _WEIGHTS
    """Weight at age."""
    maturity_age: float = 5.0
    """The age at which half are mature, on a logistic curve of width 1."""

    @model_validator(mode="after")
    def _has_weights(self) -> Self:
        if len(self.weights) < self.ages:
            raise ValueError(f"give `weights` for all {self.ages} ages.")
        return self

    def simulate(self, seed: int) -> tuple[xr.Dataset, xr.Dataset]:
        rng = np.random.default_rng(seed)
        cells = Cells(self.first_year + np.arange(self.years), 1 + np.arange(self.ages), {})
        values = dict(self) | {"h": np.empty(0), "f": np.full(self.years, self.f)}
        natural = create(NaturalMortality, {"use": "u-shaped", "young_ages": 0}).rate(values, cells)
        fishing = create(FishingMortality, "logistic").rate(values, cells)

        def noise(scale: float) -> Array:
            draw = rng.laplace if self.noise == "laplace" else rng.normal
            return np.exp(scale * draw(size=cells.shape))

        survival = np.exp(-natural - fishing)
        numbers = np.empty(cells.shape)
        shocks = noise(self.process_scale)
        born = rng.lognormal(np.log(self.recruits), self.recruit_scale, self.years + self.ages - 1)
        numbers[0] = born[self.ages - 1 :: -1] * np.cumprod([1.0, *survival[0, :-1]])
        for year, recruits in enumerate(born[self.ages :]):
            survivors = numbers[year] * survival[year] * shocks[year]
            numbers[year + 1] = grow_older(survivors, recruits, plus_group=False)
        catch = numbers * share_caught(natural, fishing)
        coords = {"year": cells.years, "age": cells.ages}
        stock = ff.read_stock(
            catch=xr.DataArray(catch * noise(self.catch_scale), coords),
            abundance=xr.DataArray(numbers * noise(self.survey_scale), coords),
            stock_weight=self.weights[: self.ages],
            maturity=1 / (1 + np.exp(self.maturity_age - cells.ages)),
        )
        return stock, truth_dataset(stock, numbers, catch, natural, fishing)
