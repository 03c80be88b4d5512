"""The closed loop, for one batch of replicates under one procedure.

In each year the truth yields its quota, and is observed. The procedure then assesses the stock,
with the catch known up to the year before, and sets the quota of the year after.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import xarray as xr

from fishframe.advice.population.dynamics import Population, Year
from fishframe.evaluation.assessing import Assessor, Perceived, usual_recruits
from fishframe.evaluation.quota import set_quota
from fishframe.evaluation.records import Records
from fishframe.evaluation.settings import PERFECT, EvaluationSettings, Procedure, Scenario, ShortCut
from fishframe.evaluation.truth import Truth, of_draws
from fishframe.kinds.diagnostic import Fitted
from fishframe.numerics.arrays import Array
from fishframe.numerics.seeds import derive_seed
from fishframe.parallel.threads import serial_blas
from fishframe.results.totals import last_year

PATHS = {
    "quota": "quota",
    "catch": "true catch, reported or not",
    "spawning_biomass": "true spawning biomass",
    "mean_fishing_mortality": "true mean fishing mortality",
    "recruits": "true recruits",
    "capped": "whether the quota could not be taken",
    "failed": "whether the refit for this year's quota failed",
    "assessment_error": "error of the spawning biomass that this year's quota was set from",
}
"""What is kept of each year. The first year is the one after the last real catch."""


@dataclass(frozen=True, eq=False)
class Batch:
    """Its random numbers depend on `seed` alone, so every procedure meets the same ones."""

    truth: Truth
    scenario: Scenario
    procedure: Procedure
    assessment: Fitted | None
    blank: xr.Dataset
    """The records that every replicate starts with."""
    quota: float
    settings: EvaluationSettings
    seed: int

    def __call__(self) -> Array:
        """The paths, on (quantity, replicate, year)."""
        with serial_blas():
            years = list(self._years())
        return np.array([np.column_stack([year[name] for year in years]) for name in PATHS])

    def _years(self) -> Iterator[dict[str, Array]]:
        settings, first = self.settings, last_year(self.blank) + 1
        nature, sampler, chance = (
            np.random.default_rng(derive_seed(self.seed, it)) for it in range(3)
        )
        population, future = self.truth.future(self.scenario, settings, nature)
        count = len(population.numbers)
        managers = [_Manager(self, replicate, chance) for replicate in range(count)]
        decided = np.array([[self.quota, 0.0, np.nan]] * count).T
        observed: dict[int, list[Array]] = {}
        for year in range(first, first + settings.years + 1):
            quota, failed, error = decided
            wanted = quota * (1 + self.scenario.unreported_catch)
            take = partial(Population.f_for_catch, catch=wanted, max_f=settings.max_f)
            population, f = population.fished(take)
            catch = population.catch(f)
            yield {
                "quota": quota,
                "catch": catch,
                "spawning_biomass": population.spawning_biomass(f),
                "mean_fishing_mortality": f,
                "recruits": population.numbers[:, 0],
                "capped": np.where(catch < wanted * (1 - 1e-6), 1.0, 0.0),
                "failed": failed,
                "assessment_error": error,
            }
            if year < first + settings.years:
                observed[year] = self._observe(population, f, year - first + 1, sampler)
                later = population.step(f, next(future))
                decided = np.array(
                    [
                        it.decide(year, observed, last, population, later)
                        for it, last in zip(managers, quota, strict=True)
                    ]
                ).T
                population = later

    def _observe(
        self, population: Population, f: Array, years_on: int, rng: np.random.Generator
    ) -> list[Array]:
        scenario, sampling, fishery = self.scenario, self.truth.sampling, population.fishery
        errors = sampling.errors(rng, scenario.outlier_share) * self.settings.stochastic
        catch, *surveys = sampling.observe(
            fishery.tables, population.numbers, fishery.at_age(f), errors
        )
        drift = (1 + scenario.catchability_drift) ** years_on
        return [catch / (1 + scenario.unreported_catch), *(drift * it for it in surveys)]


class _Manager:
    """The procedure in one replicate. Only perfect knowledge and the short cut see the truth."""

    def __init__(self, batch: Batch, replicate: int, chance: np.random.Generator) -> None:
        self._batch, self._replicate, self._chance = batch, replicate, chance
        self._records = Records(batch.blank, batch.truth.sampling.sources)
        recent = batch.settings.recent_years
        self._assessor = batch.assessment and Assessor(batch.assessment, recent)
        self._usual = batch.truth.past.fishery(recent, recent)
        self._recruits = list(batch.truth.recruits)
        self._score: float | None = None

    def decide(
        self,
        year: int,
        observed: dict[int, list[Array]],
        last: float,
        now: Population,
        later: Population,
    ) -> tuple[float, bool, float]:
        """Next year's quota, whether the refit failed, and the assessment's error."""
        procedure, max_f, i = self._batch.procedure, self._batch.settings.max_f, self._replicate
        self._records.enter(year, observed, i)
        self._recruits.append(now.numbers[i, 0])
        if procedure.model is None:
            return set_quota(procedure, last, self._records, None, max_f), False, np.nan
        if procedure.model == PERFECT:
            known = Population(later.numbers[i], Year(of_draws(later.fishery, i)))
            return (
                set_quota(procedure, last, self._records, (known, self._usual_year()), max_f),
                False,
                0.0,
            )
        if self._assessor:
            perceived = self._assessor.assess(self._records.stock)
        else:
            perceived = self._short_cut(procedure.model, now.numbers[i])
        if perceived is None:
            return last, True, np.nan
        expected = perceived.now.step(perceived.now.f_for_catch(last, max_f), perceived.ahead)
        quota = set_quota(procedure, last, self._records, (expected, perceived.ahead), max_f)
        # Both at the mean biology, so that the error is that of the numbers alone.
        assessed = perceived.now.spawning_biomass(0.0)
        true = perceived.now.fishery.spawning_biomass(now.numbers[i, perceived.ages], 0.0)
        return quota, False, float(assessed / np.maximum(true, 1e-300) - 1)

    def _short_cut(self, short_cut: ShortCut, numbers: Array) -> Perceived:
        rho, score = short_cut.error_correlation, self._chance.standard_normal()
        self._score = (
            score if self._score is None else rho * self._score + np.sqrt(1 - rho**2) * score
        )
        error = np.exp(short_cut.error_sd * self._score * self._batch.settings.stochastic)
        ahead = self._usual_year()
        return Perceived(Population(numbers * error, ahead), ahead, np.arange(len(numbers)))

    def _usual_year(self) -> Year:
        return Year(self._usual, usual_recruits(np.array(self._recruits)))
