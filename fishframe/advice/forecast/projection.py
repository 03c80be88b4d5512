"""The coming years under one catch option, for many draws at once."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import chain, count, islice, pairwise
from typing import NamedTuple

import numpy as np
import xarray as xr

from fishframe.advice.catch_parts import PARTS
from fishframe.advice.fishery import Fishery
from fishframe.advice.forecast.fisheries import fishery_in, walk_of_f, wandering
from fishframe.advice.past import Past
from fishframe.advice.population.dynamics import Population, Year, future
from fishframe.advice.population.quota import (
    advised_f,
    catch_leaving,
    check_rates,
    median,
    within_limits,
)
from fishframe.advice.population.start import Start, fished_at, survival_sd
from fishframe.advice.recruitment.curves import Curves
from fishframe.advice.recruitment.pairs import Pairs, past_recruits
from fishframe.advice.recruitment.year_classes import RecruitSource
from fishframe.advice.settings import ForecastSettings, Option
from fishframe.advice.settings.forecast import ESTIMATED
from fishframe.advice.settings.values import GEOMETRIC_MEAN, Recruits
from fishframe.advice.sightings import last_state_year
from fishframe.errors import IncompatibleError
from fishframe.kinds.harvest_rule import HarvestRule
from fishframe.numerics.arrays import Array
from fishframe.numerics.seeds import derive_seed
from fishframe.results.access import stock_measure
from fishframe.results.totals import mean_f_weights


class _Fished(NamedTuple):
    population: Population
    f: Array
    quota: float | None = None
    """The catch that was asked of every draw, if one was."""
    ahead: Year | None = None
    """The next year, if the catch was set by what it leaves then."""


class Projection:
    """All the options of one forecast start from the same draws, and meet the same futures."""

    def __init__(self, result: xr.Dataset, settings: ForecastSettings, seed: int) -> None:
        self.settings, self.measure, self.past = settings, stock_measure(result), Past.of(result)
        self.biology_years, self.selectivity_years = settings.spans
        self.fishery = self.past.fishery(*settings.spans)
        rng = np.random.default_rng(derive_seed(seed, "forecast"))
        ahead = max(settings.years + 2, last_state_year(result) - self.past.last_year)
        self.start = Start.of(result, settings.draws, rng, settings.max_f, years_ahead=ahead)
        self.first_year, self.last_drawn = self.start.year + 1, self.start.last_drawn
        self.recruit_years, self.past_recruits = past_recruits(result, settings.recruitment_years)
        self.recruits = _recruit_source(result, settings, self.past_recruits, rng)
        self._result, self._in_mean_f = result, mean_f_weights(result)
        self._futures, self._walk_seed = rng.bit_generator.state, derive_seed(seed, "walk of F")
        _check_estimated(result, settings)

    def outcomes(self, option: Option) -> Iterator[dict[str, Array]]:
        """Each year's outcomes, by draw. Those by age lie on (draw, age)."""
        years = self._fished(option)
        now = next(years)
        for number in range(1, self.settings.years + 1):
            population, f, fishery = now.population, now.f, now.population.fishery
            # A catch that is set by what it leaves cannot depend on the next such catch.
            if now.ahead:
                after = self._size(population.step(f, now.ahead), f)
                then = next(years) if number < self.settings.years else now
            else:
                then = next(years)
                after = self._size(then.population, then.f)
            catch, wanted = population.catch(f), now.quota or 0.0
            parts = (part for part in PARTS if part in fishery.tables)
            yield {
                "catch": catch,
                **{part: fishery.catch(population.numbers, f, part) for part in parts},
                "mean_fishing_mortality": f,
                "recruits": population.numbers[:, 0],
                "capped": 1.0 * ((f == self.settings.max_f) & (catch < wanted * (1 - 1e-9))),
                "during": self._size(population, f),
                "after": after,
                "abundance_at_age": population.numbers,
                "fishing_mortality_at_age": fishery.at_age(f),
            }
            now = then

    def _future(self) -> tuple[Population, Iterator[Year], list[Array | float]]:
        """The stock in the year of the last catch, the years after, and their factors on F.

        Every call gives the same.
        """
        settings, rng = self.settings, np.random.default_rng()
        rng.bit_generator.state = self._futures
        # The last row looks at the stock a year later, whose F may look another year ahead.
        yearly = list(islice(self._fisheries(), settings.years + 2 + len(self.start.surveyed)))
        fisheries = (fishery for fishery, _ in yearly)
        known = len(settings.intermediate_years)
        population, surveyed, classes = self.start.opening(fisheries, self.recruits, known, rng)
        later = future(fisheries, classes, survival_sd(self._result), settings.draws, rng)
        return population, chain(surveyed, later), [factor for _, factor in yearly]

    def _fisheries(self) -> Iterator[tuple[Fishery, Array | float]]:
        walk = walk_of_f(self._result, self.start, np.random.default_rng(self._walk_seed))
        for year in count(self.first_year):
            fishery = fishery_in(
                year, self.fishery, self.past, self.start, self.settings, self._in_mean_f
            )
            if self.settings.f_random_walk:
                yield wandering(fishery, next(walk), self._in_mean_f)
            else:
                yield fishery, 1.0

    def _size(self, population: Population, f: Array) -> Array:
        return population.fishery.total(self.measure, population.numbers, f)

    def _fished(self, option: Option) -> Iterator[_Fished]:
        (population, years, factors), f = self._future(), self.start.f[0]
        intermediate, last_quota = self.settings.intermediate_years, self.settings.present_quota
        for number, (year, ahead) in enumerate(pairwise(years)):
            own_year = number - len(intermediate)  # below 0 in an intermediate year
            chosen = intermediate[number] if own_year < 0 else option
            if chosen == ESTIMATED:
                fished = self._as_estimated(population, f, year, number + 1)
            else:
                stock = population.step(f, year)
                fished = self._fish(stock, chosen, max(own_year, 0), ahead, factors[number])
                if chosen.change and last_quota is not None:
                    fished, last_quota = self._within_limits(fished, option, last_quota)
            population, f = fished.population, fished.f
            yield fished

    def _as_estimated(self, before: Population, f: Array, year: Year, ahead: int) -> _Fished:
        fishing = self.start.fishing_after(self._result, ahead)
        fishery, own_f = fished_at(year.fishery, fishing, self._in_mean_f)
        return _Fished(*before.step(f, replace(year, fishery=fishery)).fished(lambda _: own_f))

    def _fish(
        self, stock: Population, option: Option, number: int, ahead: Year, factor: Array | float
    ) -> _Fished:
        target, value, max_f = option.target, option.value_in(number), self.settings.max_f
        if target == "rule":
            return _Fished(*stock.fished(lambda it: it.f_by_rule(partial(_rates, value))))
        if target in ("f", "f_multiplier"):
            level = value * (self.fishery.recent_f if target == "f_multiplier" else 1.0)
            return _Fished(*stock.fished(lambda _: np.full(self.settings.draws, level) * factor))
        quota = value

        def rates(population: Population) -> Array:
            nonlocal quota
            if target == "advice":
                quota = median(population.catch(advised_f(value, population, ahead, max_f)))
            elif target == "spawning_biomass":
                quota = catch_leaving(value, population, ahead, max_f)
            return population.f_for_catch(quota, max_f)

        population, f = stock.fished(rates)
        return _Fished(population, f, quota, None if target == "catch" else ahead)

    def _within_limits(self, free: _Fished, option: Option, last: float) -> tuple[_Fished, float]:
        """The year as it is fished, and its quota."""
        stock = free.population
        wanted = median(stock.catch(free.f)) if free.quota is None else free.quota
        quota = within_limits(wanted, last, median(self._size(stock, free.f)), option)
        if quota == wanted:
            return free, quota
        population, f = stock.fished(lambda it: it.f_for_catch(quota, self.settings.max_f))
        return _Fished(population, f, quota, free.ahead), quota


def _rates(rule: HarvestRule, sizes: Array) -> Array:
    f = np.broadcast_to(rule.fishing_mortality(sizes), sizes.shape)
    check_rates(rule, f)
    return f


def _recruit_source(
    result: xr.Dataset, settings: ForecastSettings, past: Array, rng: np.random.Generator
) -> RecruitSource:
    forms, level, by_year = settings.recruitment or Recruits()
    usual: Curves | Array = past
    if forms:
        pairs = Pairs.of(result, forms, settings.recruitment_years)
        usual = Curves.resampled(pairs, forms, settings.draws, rng)
    elif level == GEOMETRIC_MEAN:
        usual = np.exp(np.log(past[past > 0]).mean(keepdims=True))
    elif level is not None:
        usual = np.array([level])
    return RecruitSource(usual, dict(by_year))


def _check_estimated(result: xr.Dataset, settings: ForecastSettings) -> None:
    predicted = result.variables.get("predicted_fishing_mortality", ())
    for ahead, chosen in enumerate(settings.intermediate_years, 1):
        if chosen == ESTIMATED and ahead > len(predicted):
            raise IncompatibleError(
                "intermediate: this estimator does not estimate F for "
                f"{result.variables['year'].values[-1] + ahead}. Use `{{ f_multiplier = 1 }}`, or "
                "give the `catch`."
            )
