"""The coming years under one catch option, for many draws at once."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import chain, count, pairwise
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from fishframe.advice.fishery import PARTS, Fishery
from fishframe.advice.past import Past
from fishframe.advice.population.dynamics import Population, Year, future
from fishframe.advice.population.quota import advised_catch, catch_leaving, check_rates
from fishframe.advice.population.start import Start, fished_at, survival_sd
from fishframe.advice.recruitment.curves import Curves
from fishframe.advice.recruitment.pairs import Pairs, past_recruits
from fishframe.advice.settings import ForecastSettings, Option
from fishframe.errors import IncompatibleError
from fishframe.numerics.arrays import Array
from fishframe.numerics.seeds import derive_seed
from fishframe.results.access import stock_measure
from fishframe.results.totals import mean_f_weights


class _Fished(NamedTuple):
    population: Population
    f: Array
    wanted: float
    """The catch that was asked of every draw, or 0."""
    ahead: Year
    looks_ahead: bool
    """Whether the catch was set by what it leaves."""


class Projection:
    """All the options of one forecast start from the same draws, and meet the same futures."""

    def __init__(self, result: xr.Dataset, settings: ForecastSettings, seed: int) -> None:
        self.settings, self.measure, self.past = settings, stock_measure(result), Past.of(result)
        self.biology_years, self.selectivity_years = settings.spans
        self.fishery = self.past.fishery(*settings.spans)
        rng = np.random.default_rng(derive_seed(seed, "forecast"))
        self.start = Start.of(result, settings.draws, rng, settings.max_f)
        self.first_year = int(result.variables["year"].values[-1]) + 1
        self.last_drawn = self.first_year + len(self.start.numbers) - 2
        self.recruit_years, recruits = past_recruits(result, settings.recruitment_years)
        self.recruitment: Curves | Array = recruits
        if forms := settings.recruitment:
            pairs = Pairs.of(result, forms, settings.recruitment_years)
            curves = Curves.resampled(pairs, forms, settings.draws, rng)
            self.recruitment = curves.after(self.last_drawn)
        self._survival_sd, self._futures = survival_sd(result), rng.bit_generator.state
        if settings.intermediate == "estimated":
            if "predicted_fishing_mortality" not in result.variables:
                raise IncompatibleError(
                    f"intermediate: this estimator does not estimate F for {self.first_year}. Use "
                    "`{ f_multiplier = 1 }`, or give the `catch`."
                )
            self._estimated = self.start.fishing_after(result), mean_f_weights(result)

    def outcomes(self, option: Option) -> Iterator[dict[str, Array]]:
        """Each year's outcomes, by draw."""
        years = self._fished(option)
        now = next(years)
        for number in range(1, self.settings.years + 1):
            population, f, fishery = now.population, now.f, now.population.fishery
            # A catch that is set by what it leaves cannot depend on the next such catch.
            if now.looks_ahead:
                after = self._size(population.step(f, now.ahead), f)
                then = next(years) if number < self.settings.years else now
            else:
                then = next(years)
                after = self._size(then.population, then.f)
            catch = population.catch(f)
            parts = (part for part in PARTS if part in fishery.tables)
            yield {
                "catch": catch,
                **{part: fishery.catch(population.numbers, f, part) for part in parts},
                "mean_fishing_mortality": f,
                "recruits": population.numbers[:, 0],
                "capped": 1.0 * ((f == self.settings.max_f) & (catch < now.wanted * (1 - 1e-9))),
                "during": self._size(population, f),
                "after": after,
            }
            now = then

    def years(self) -> Iterator[Year]:
        """From the one after the last catch. Every call gives the same."""
        rng = np.random.default_rng()
        rng.bit_generator.state = self._futures
        fisheries = map(self._fishery_in, count(self.first_year))
        surveyed = list(self.start.surveyed_years(fisheries))
        later = future(fisheries, self.recruitment, self._survival_sd, self.settings.draws, rng)
        return chain(surveyed, later)

    def _fishery_in(self, year: int) -> Fishery:
        """A year whose biology was measured keeps its own."""
        own = self.past.biology_in(year)
        return replace(self.fishery, tables={**self.fishery.tables, **own}) if own else self.fishery

    def _size(self, population: Population, f: Array) -> Array:
        return population.fishery.total(self.measure, population.numbers, f)

    def _fished(self, option: Option) -> Iterator[_Fished]:
        population, f = self.start.population(self.recruitment), self.start.f[0]
        intermediate = self.settings.intermediate
        for number, (year, ahead) in enumerate(pairwise(self.years()), -bool(intermediate)):
            if number < 0 and intermediate == "estimated":
                fished = self._as_estimated(population, f, year, ahead)
            else:
                chosen = intermediate if number < 0 else option
                fished = self._fish(population.step(f, year), chosen, max(number, 0), ahead)
            population, f = fished.population, fished.f
            yield fished

    def _as_estimated(self, before: Population, f: Array, year: Year, ahead: Year) -> _Fished:
        fishery, own_f = fished_at(year.fishery, *self._estimated)
        population = before.step(f, replace(year, fishery=fishery))
        return _Fished(*population.fished(lambda _: own_f), 0.0, ahead, False)

    def _fish(self, population: Population, option: Option, number: int, ahead: Year) -> _Fished:
        target, value, max_f = option.target, option.value_in(number), self.settings.max_f
        if target in ("f", "f_multiplier", "rule"):
            return _Fished(*population.fished(partial(_rates, target, value)), 0.0, ahead, False)
        wanted = value

        def rates(population: Population) -> Array:
            nonlocal wanted
            if target == "advice":
                wanted = advised_catch(value, population, ahead, max_f)
            elif target == "spawning_biomass":
                wanted = catch_leaving(value, population, ahead, max_f)
            return population.f_for_catch(wanted, max_f)

        return _Fished(*population.fished(rates), wanted, ahead, target != "catch")


def _rates(target: str, value: Any, population: Population) -> Array:
    recent, draws = population.fishery.recent_f, len(population.numbers)
    if target != "rule":
        return np.full(draws, value * (recent if target == "f_multiplier" else 1.0))
    # Fishing before spawning would make the rule circular, so it sees the stock at the recent F.
    f = np.broadcast_to(value.fishing_mortality(population.spawning_biomass(recent)), draws)
    check_rates(value, f)
    return f
