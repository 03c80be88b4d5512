"""The chains' posteriors as tables on (year, age), and the intervals that follow from them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import Self

import numpy as np
import xarray as xr

from fishframe.cohort.chain import ChainSolver, Posterior
from fishframe.cohort.chains import Stretch
from fishframe.cohort.identification import Identification
from fishframe.cohort.layout import to_table
from fishframe.cohort.parameter_error import ParameterError
from fishframe.cohort.survey import Survey
from fishframe.numerics.arrays import Array
from fishframe.results.building import variable
from fishframe.results.totals import NORMAL_SCORES, mean_f_weights, total_intervals, total_weights


@dataclass(frozen=True, eq=False)
class Posteriors:
    """A table is NaN in any cell that no stretch covers."""

    stretches: Sequence[Stretch]
    shape: tuple[int, int]

    def moments(self, kind: str) -> tuple[Array, Array]:
        """The `filtered` or `smoothed` mean and sd of log abundance."""
        return self._table(attrgetter(f"{kind}_mean")), self._table(attrgetter(f"{kind}_sd"))

    def forward(self) -> Self:
        """Only the stretches whose past is the earlier years."""
        return type(self)([it for it in self.stretches if not it.backward], self.shape)

    def abundance(self) -> Array:
        """Its quantiles, as (3, year, age)."""
        return np.asarray(np.exp(np.moveaxis(self._table(_quantiles), -1, 0)))

    def log_likelihood(self) -> Array:
        """By cohort."""
        cohorts = [it.cohort for it in self.stretches]
        values = [it.posterior.log_likelihood for it in self.stretches]
        return np.bincount(cohorts, values, minlength=sum(self.shape) - 1).astype(float)

    def extras(self, estimator: ChainSolver) -> Iterator[tuple[str, xr.Variable]]:
        for name in self.stretches[0].posterior.extras:
            long_name, *dims = estimator.extras[name]
            yield name, variable(("year", "age", *dims), self._extra(name), long_name)

    def _extra(self, name: str) -> np.ndarray:
        if self.stretches[0].posterior.extras[name].dtype != bool:
            return self._table(lambda posterior: posterior.extras[name])
        # A flag raised anywhere in a cohort holds throughout it.
        flagged = {it.cohort for it in self.stretches if it.posterior.extras[name].any()}
        flags = np.zeros(self.shape, bool)
        for stretch in self.stretches:
            flags.flat[stretch.cells] = stretch.cohort in flagged
        return flags

    def _table(self, pick: Callable[[Posterior], Array]) -> Array:
        values = [np.asarray(pick(it.posterior))[it.backward :] for it in self.stretches]
        return to_table(values, [it.cells[it.backward :] for it in self.stretches], self.shape)


def yearly_intervals(
    survey: Survey, identified: Identification, abundance: Array, error: ParameterError
) -> dict[str, Array]:
    """The quantiles of the sums over ages, and of mean fishing mortality."""
    rates = identified.natural_mortality, identified.fishing_mortality
    weights = total_weights(survey.cells.tables, *rates)
    sums = {
        name: widen(it, np.hypot(identified.level_sd, error.of_sum(abundance[1] * weights[name])))
        for name, it in total_intervals(abundance, weights).items()
    }
    mean_f = identified.fishing_mortality @ mean_f_weights(survey.stock)
    lower, _, upper = mean_f * np.exp(np.outer(NORMAL_SCORES, identified.log_mean_f_sd))
    return sums | {"mean_fishing_mortality": np.array([lower, mean_f, upper])}


def widen(quantiles: Array, log_sd: Array) -> Array:
    """Add an independent log-normal error to intervals."""
    reach = np.log(np.maximum(quantiles, 1e-300) / np.maximum(quantiles[1], 1e-300))
    scores = NORMAL_SCORES.reshape(-1, *[1] * log_sd.ndim)
    return np.asarray(quantiles[1] * np.exp(np.sign(scores) * np.hypot(reach, scores * log_sd)))


def _quantiles(posterior: Posterior) -> Array:
    if posterior.quantiles is not None:
        return posterior.quantiles.T
    return posterior.smoothed_mean[:, None] + np.outer(posterior.smoothed_sd, NORMAL_SCORES)
