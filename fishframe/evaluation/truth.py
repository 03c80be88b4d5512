"""The truth, or operating model: a fitted stock carried forward, one draw to a replicate."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain, repeat
from typing import Self

import numpy as np
import xarray as xr
from scipy.special import ndtri

from fishframe.advice.fishery import Fishery
from fishframe.advice.past import Past
from fishframe.advice.population.dynamics import Population, Year, future
from fishframe.advice.population.start import Start, estimated_states, survival_sd
from fishframe.advice.recruitment.curves import Curves
from fishframe.advice.recruitment.pairs import Pairs
from fishframe.errors import IncompatibleError
from fishframe.evaluation.sampling import Sampling
from fishframe.evaluation.settings import EvaluationSettings, Scenario
from fishframe.kinds.closed_loop import Quantile
from fishframe.kinds.diagnostic import Fitted
from fishframe.numerics.arrays import Array
from fishframe.numerics.seeds import derive_seed
from fishframe.results.totals import last_year


@dataclass(frozen=True, eq=False)
class Truth:
    """The arrays lie on (draw, age)."""

    past: Past
    recruits: Array
    """The estimates of the past."""
    start: Start
    curves: Curves
    sampling: Sampling
    natural_factor: Array
    survival_sd: Array
    survival_noise: Quantile

    @classmethod
    def of(cls, fitted: Fitted, settings: EvaluationSettings, seed: int) -> Self:
        stock, model, result, draws = fitted.stock, fitted.model, fitted.result, settings.replicates
        _check(stock, result)
        rng = np.random.default_rng(derive_seed(seed, "truth"))
        pairs = Pairs.of(result, settings.recruitment, settings.recruitment_years)
        own = None
        if settings.stochastic:
            curves = Curves.resampled(pairs, settings.recruitment, draws, rng)
            own = model.estimator.draw_truths(stock, model, result, draws, rng)
            names = ("abundance", "fishing_mortality")
            states = {it: list(getattr(own, it).swapaxes(0, 1)) for it in names} if own else None
        else:
            curves = Curves.fitted(pairs, settings.recruitment).take(np.zeros(draws, np.intp))
            curves, states = replace(curves, sd=np.zeros(draws)), estimated_states(result, draws)
        start = Start.of(result, draws, rng, settings.max_f, states)
        shape = start.numbers[0].shape
        sd = own.survival_sd if own else survival_sd(result)
        is_noisy = sd is not None and settings.survival_noise and settings.stochastic
        return cls(
            Past.of(result),
            result["recruits"].values,
            start,
            curves.after(last_year(stock) + len(start.numbers) - 1),
            Sampling.of(stock, result, draws, own.observation_model if own else None),
            own.natural_factor if own else np.ones(shape),
            np.broadcast_to(sd if is_noisy and sd is not None else 0.0, shape),
            own.survival_noise if own else ndtri,
        )

    def take(self, draws: slice) -> Self:
        start = replace(
            self.start,
            numbers=[it[draws] for it in self.start.numbers],
            f=[it[draws] for it in self.start.f],
            fisheries=[of_draws(it, draws) for it in self.start.fisheries],
        )
        return replace(
            self,
            start=start,
            curves=self.curves.take(draws),
            sampling=self.sampling.take(draws),
            natural_factor=self.natural_factor[draws],
            survival_sd=self.survival_sd[draws],
        )

    def future(
        self, scenario: Scenario, settings: EvaluationSettings, rng: np.random.Generator
    ) -> tuple[Population, Iterator[Year]]:
        """The stock in the year after the last catch, and the years that follow."""
        recent, draws = settings.recent_years, len(self.natural_factor)
        usual: Iterator[Fishery] = repeat(self.past.fishery(recent, recent))
        if settings.stochastic:
            usual = self.past.random_fisheries(recent, recent, draws, rng)
        factor = self.natural_factor * scenario.natural_mortality_factor
        fisheries = (
            replace(
                it,
                tables={**it.tables, "natural_mortality": it.tables["natural_mortality"] * factor},
            )
            for it in usual
        )

        def with_chance(year: Year) -> Year:
            noise = self.survival_noise(rng.uniform(1e-12, 1 - 1e-12, self.survival_sd.shape))
            recruits = year.recruits * scenario.recruitment_factor
            return replace(year, recruits=recruits, survival=np.exp(self.survival_sd * noise))

        unseen = map(with_chance, future(fisheries, self.curves, None, draws, rng))
        years = chain(self.start.surveyed_years(fisheries), unseen)
        return self.start.population(self.curves).step(self.start.f[0], next(years)), years


def of_draws(fishery: Fishery, draws: slice | int) -> Fishery:
    """The fishery of some draws, or of one."""
    tables = {name: it[draws] if it.ndim > 1 else it for name, it in fishery.tables.items()}
    pattern = fishery.selectivity
    return replace(
        fishery, tables=tables, selectivity=pattern[draws] if pattern.ndim > 1 else pattern
    )


def _check(stock: xr.Dataset, result: xr.Dataset) -> None:
    if result.sizes["age"] != stock.sizes["age"]:
        raise IncompatibleError(
            "A truth must have all the ages of the data, and this model leaves some out. Leave "
            "them out of the data too, with `ages`."
        )
