"""Where a projection starts: draws of the last states, from a result's own uncertainty."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import xarray as xr

from fishframe.advice.fishery import Fishery
from fishframe.advice.past import Past, estimates
from fishframe.advice.population.dynamics import Population, Year
from fishframe.advice.recruitment.curves import Curves
from fishframe.errors import IncompatibleError
from fishframe.numerics.arrays import Array
from fishframe.results.totals import NORMAL_SCORES, mean_f_weights

_KINDS = ("abundance", "fishing_mortality")


@dataclass(frozen=True, eq=False)
class Start:
    """Joint draws, with an item for each year from the last catch to the last survey used."""

    numbers: list[Array]
    """On (draw, age)."""
    f: list[Array]
    """Mean fishing mortality, by draw."""
    fisheries: list[Fishery]
    """With that year's own biology, and each draw's selectivity."""
    earlier_spawners: Array
    """The estimated spawning biomass of the years before, or nothing."""

    @classmethod
    def of(
        cls,
        result: xr.Dataset,
        draws: int,
        rng: np.random.Generator,
        max_f: float = 3.0,
        states: dict[str, list[Array]] | None = None,
    ) -> Self:
        """From `states` if given; else from the result's `state_covariance`, or its intervals."""
        if not np.isfinite(result.variables["abundance"].values[-1]).all():
            raise IncompatibleError("A forecast needs the last year's abundance at every age.")
        if states is None and "state_covariance" in result.variables:
            states = _joint_states(result, draws, rng)
        elif states is None:
            states = {"abundance": [draw_abundance(result, draws, rng)]}
        past, in_mean_f = Past.of(result), mean_f_weights(result)
        last, last_year = past.fishery(1, 1), past.first_year + past.catch_years - 1
        numbers, rates, fisheries = states["abundance"], [], []
        for ahead, drawn in enumerate(numbers):
            fishery = replace(last, tables={**last.tables, **past.biology_in(last_year + ahead)})
            if "fishing_mortality" in states:
                fishery, f = fished_at(fishery, states["fishing_mortality"][ahead], in_mean_f)
            else:
                # Every draw gives the same catch, so a smaller stock was fished harder.
                median, fishing = (
                    estimates(result, it)[past.catch_years - 1 + ahead] for it in _KINDS
                )
                fishery, f = fished_at(fishery, fishing, in_mean_f)
                f = fishery.f_for_catch(drawn, fishery.catch(median, f), max(max_f, float(f)))
            rates.append(f)
            fisheries.append(fishery)
        spawners = result.variables.get("spawning_biomass")
        return cls(
            numbers, rates, fisheries, np.empty(0) if spawners is None else spawners.values[:-1]
        )

    def population(self, recruitment: Curves | Array) -> Population:
        """At the start of the year of the last catch. `f[0]` steps it on."""
        lag = recruitment.lag if isinstance(recruitment, Curves) and recruitment.on_spawners else 0
        spawners = self.earlier_spawners[len(self.earlier_spawners) - lag :]
        return Population(self.numbers[0], Year(self.fisheries[0]), tuple(spawners))

    def fishing_after(self, result: xr.Dataset) -> Array:
        """The fit's own F at age in the year after the last catch, on (draw, age)."""
        if len(self.f) > 1:
            return self.fisheries[1].at_age(self.f[1])
        # With no survey in that year, its prediction errs as the year before does.
        last = result.variables["fishing_mortality"].values[-1]
        error = self.fisheries[0].at_age(self.f[0]) / np.where(last > 0, last, 1.0)
        predicted = result.variables["predicted_fishing_mortality"].values[0]
        return np.asarray(predicted * np.where(last > 0, error, 1.0))

    def surveyed_years(self, fisheries: Iterable[Fishery]) -> Iterator[Year]:
        """The years after the last catch whose states were drawn, with these fisheries.

        Their recruits and survival are those that lead to the drawn states, at the drawn F.
        """
        for before, (numbers, fishery) in enumerate(zip(self.numbers[1:], fisheries, strict=False)):
            population = Population(self.numbers[before], Year(self.fisheries[before]))
            expected = population.step(self.f[before], Year(fishery)).numbers
            survival = numbers / np.where(expected > 0, expected, 1.0)
            yield Year(fishery, numbers[:, 0], survival=survival)


def fished_at(fishery: Fishery, fishing: Array, in_mean_f: Array) -> tuple[Fishery, Array]:
    """The fishery with the selectivity of this F at age, and its mean F."""
    f = np.asarray(fishing @ in_mean_f)
    return replace(fishery, selectivity=fishing / np.where(f > 0, f, 1.0)[..., None]), f


def estimated_states(result: xr.Dataset, draws: int) -> dict[str, list[Array]]:
    """The last catch year's estimates, as draws that are all the same."""
    names = ("abundance", "fishing_mortality")
    return {name: [np.tile(result.variables[name].values[-1], (draws, 1))] for name in names}


def survival_sd(result: xr.Dataset) -> Array | None:
    """The sd of the log of survival into each age, if the estimator has such noise."""
    given = result.variables.get("survival_sd")
    return None if given is None else np.nan_to_num(given.values)


def draw_abundance(result: xr.Dataset, draws: int, rng: np.random.Generator) -> Array:
    """The last year's numbers, on (draw, age): log-normal on either side of each median.

    All ages share one correlation: the one that gives their sum the interval that the result
    states for it. It is near 0 for separate cohorts, and 1 where only the total is uncertain.
    """
    median = result.variables["abundance"].values[-1]
    below, above = _log_spreads(result, "abundance")
    parts = median / median.sum() * (below + above) / 2
    apart, together = parts @ parts, parts.sum() ** 2
    stated = np.mean(_log_spreads(result, "total_abundance")) ** 2
    correlation = np.clip((stated - apart) / (together - apart), 0, 1) if together > apart else 0
    scores = np.sqrt(correlation) * rng.standard_normal((draws, 1))
    scores = scores + np.sqrt(1 - correlation) * rng.standard_normal((draws, len(median)))
    return np.asfortranarray(median * np.exp(scores * np.where(scores < 0, below, above)))


def _joint_states(
    result: xr.Dataset, draws: int, rng: np.random.Generator
) -> dict[str, list[Array]]:
    """For each variable that has states, its draws in each year."""
    year, kind, covariance = (
        result.variables[f"state_{it}"].values for it in ("year", "type", "covariance")
    )
    if not np.isfinite(covariance).all():
        raise IncompatibleError("A forecast needs the uncertainty of the last year, which is NaN.")
    sd = np.sqrt(np.maximum(covariance.diagonal(), 1e-300))
    # Ages that share an F make the matrix singular. Its symmetric root is unique even so.
    strength, directions = np.linalg.eigh(covariance / np.outer(sd, sd))
    root = directions * np.sqrt(np.maximum(strength, 0)) @ directions.T
    scores = root @ rng.standard_normal((len(root), draws))
    # The last year's numbers keep their stated intervals, which may be skewed.
    spreads = np.array([sd, sd])
    spreads[:, (kind == "abundance") & (year == year.min())] = _log_spreads(result, "abundance")
    below, above = spreads[..., None]
    factors = np.exp(np.clip(scores * np.where(scores < 0, below, above), -50, 50))
    first = result.variables["year"].values[0]
    return {
        str(name): [
            estimates(result, name)[it - first] * factors[(kind == name) & (year == it)].T
            for it in np.unique(year)
        ]
        for name in np.unique(kind)
    }


def _log_spreads(result: xr.Dataset, name: str) -> tuple[Array, Array]:
    lower, median, upper = (
        np.log(np.maximum(result.variables[name + bound].values[-1], 1e-300))
        for bound in ("_lower", "", "_upper")
    )
    return (median - lower) / NORMAL_SCORES[2], (upper - median) / NORMAL_SCORES[2]
