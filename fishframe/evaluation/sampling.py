"""How a simulated stock is observed: by the series of the real one, with their lags."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import xarray as xr
from scipy.special import ndtri

from fishframe.evaluation.sources import Source, running_sources
from fishframe.kinds.cells import Cells
from fishframe.kinds.closed_loop import ObservationModel
from fishframe.numerics.arrays import Array, log_positive

_LEAST_SD = 0.05  # a model that takes the catch as exact shows no error in it
_OUTLIER = 5.0


@dataclass(frozen=True, eq=False)
class Sampling:
    """`observation_model` has the series of the sources, in order."""

    sources: Sequence[Source]
    observation_model: ObservationModel

    @classmethod
    def of(
        cls, stock: xr.Dataset, result: xr.Dataset, draws: int, own: ObservationModel | None
    ) -> Self:
        """By the estimator's `own` account, and any other series as its past fits the result."""
        sources = running_sources(stock)
        series = [label for source in sources for label in source.series]
        fitted = np.hstack([_calibrated(it, stock, result) for it in sources])
        columns = np.repeat(fitted[:, None], draws, axis=1)
        noises = [ndtri] * len(series)
        if own:
            known = {(it.type, it.source, it.age): place for place, it in enumerate(own.series)}
            stated = np.array([own.catchability, own.power, own.sd, own.correlation])
            for i, label in enumerate(series):
                if (place := known.get((label.type, label.source, label.age))) is not None:
                    columns[..., i], noises[i] = stated[..., place], own.noises[place]
        catchability, power, sd, correlation = columns
        return cls(sources, ObservationModel(series, catchability, power, sd, correlation, noises))

    @cached_property
    def reported_share(self) -> Array:
        """Of the catch, on (draw, age). It is the catchability of the first source."""
        catch, catchability = self.sources[0], self.observation_model.catchability
        shares = np.ones((len(catchability), len(catch.counted)))
        shares[:, catch.columns] = catchability[:, : len(catch.columns)]
        return shares

    def take(self, draws: slice) -> Self:
        names = ("catchability", "power", "sd", "correlation")
        taken = {name: getattr(self.observation_model, name)[draws] for name in names}
        return replace(self, observation_model=replace(self.observation_model, **taken))

    def errors(self, rng: np.random.Generator, outlier_share: float) -> Array:
        """One year's, on the log scale and on (draw, series)."""
        observation_model = self.observation_model
        chances, luck = rng.uniform(1e-12, 1 - 1e-12, (2, *observation_model.sd.shape))
        errors = np.column_stack(
            [noise(it) for noise, it in zip(observation_model.noises, chances.T, strict=True)]
        )
        errors *= np.where(luck < outlier_share, _OUTLIER, 1.0)
        for i in np.flatnonzero(observation_model.correlation.any(axis=0)):
            rho = observation_model.correlation[:, i]
            errors[:, i] = rho * errors[:, i - 1] + np.sqrt(1 - rho**2) * errors[:, i]
        return np.asarray(errors * observation_model.sd)

    def observe(
        self, tables: Mapping[str, Array], numbers: Array, fishing: Array, errors: Array
    ) -> list[Array]:
        """Each source's values, on (draw, series)."""
        sizes = [source.expected(tables, numbers, fishing) for source in self.sources]
        values = (
            self.observation_model.catchability * np.hstack(sizes) ** self.observation_model.power
        )
        ends = np.cumsum([len(source.series) for source in self.sources])
        return np.split(values * np.exp(errors), ends[:-1], axis=1)


def _calibrated(source: Source, stock: xr.Dataset, result: xr.Dataset) -> Array:
    """Catchability, power, sd and correlation, on (4, series), from the past against the result."""
    cells = Cells.of(result)
    sizes = source.expected(
        cells.tables, cells.tables["abundance"], cells.tables["fishing_mortality"]
    )
    ratios = log_positive(source.past[cells.years - stock["year"].values[0]]) - log_positive(sizes)
    count = np.isfinite(ratios).sum(axis=0)
    mean = np.nansum(ratios, axis=0) / np.maximum(count, 1)
    sd = np.sqrt(np.nansum((ratios - mean) ** 2, axis=0) / np.maximum(count - 1, 1))
    catchability = np.where(count, np.exp(mean), np.nan)
    if source.type == "catch":
        stated = result.variables.get("reported_share")
        catchability = np.ones(len(mean)) if stated is None else stated.values[source.columns]
    return np.array(
        [catchability, np.ones(len(mean)), np.maximum(sd, _LEAST_SD), np.zeros(len(mean))]
    )
