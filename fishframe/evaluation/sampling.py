"""How a simulated stock is observed: by the series of the real one, with their lags."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import xarray as xr
from scipy.special import ndtri

from fishframe.kinds.cells import Cells
from fishframe.kinds.closed_loop import ObservationModel
from fishframe.kinds.label import Label
from fishframe.numerics.arrays import Array, Integers, log_positive
from fishframe.numerics.dynamics import share_caught
from fishframe.results.totals import last_year, total_weights
from fishframe.stock.schema import plus_ages

_WEIGHTS = {"numbers": None, "biomass": "stock_weight", "eggs": "maturity"}
_LEAST_SD = 0.05  # a model that takes the catch as exact shows no error in it
_OUTLIER = 5.0


@dataclass(frozen=True, eq=False)
class Source:
    """The catch, or one survey."""

    type: str
    row: int | None
    """Its place among the stock's indices, if it is one."""
    measures: str
    timing: float
    series: Sequence[Label]
    columns: Integers
    """The place of each series' age in the stock."""
    counted: Array
    """On (age, series): 1 at the ages that a series sums."""
    past: Array
    """On (year, series)."""
    end: int
    """The year of its last real value."""
    period: int
    """The years from one value to the next."""

    def expected(self, tables: Mapping[str, Array], numbers: Array, fishing: Array) -> Array:
        """What each series measures. Age, the last axis, gives way to the series."""
        natural, divisor = tables["natural_mortality"], np.ones(())
        if self.measures == "catch":
            each = share_caught(natural, fishing)
        elif self.measures == "spawning-biomass":
            each = total_weights(tables, natural, fishing)["spawning_biomass"]
        elif self.measures == "fishable-biomass":
            each = fishing * np.exp(-(natural + fishing) / 2) * tables["catch_weight"]
            divisor = np.maximum(fishing @ self.counted, 1e-300)
        else:
            weight = _WEIGHTS[self.measures]
            each = np.exp(-self.timing * (natural + fishing)) * (tables[weight] if weight else 1)
        return np.asarray((numbers * each) @ self.counted / divisor)


def running_sources(stock: xr.Dataset) -> list[Source]:
    """The catch, and each survey that has not missed more than two years beyond its period."""
    last = last_year(stock)
    return [it for it in _sources(stock) if it.end + it.period + 2 > last]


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


def _sources(stock: xr.Dataset) -> Iterator[Source]:
    ages = stock["age"].values
    alone = np.eye(len(ages))
    yield from _source(stock, "catch", None, "catch", 0.0, stock["catch"].values, alone)
    if "abundance" in stock:
        timing, values = stock.attrs["abundance_timing"], stock["abundance"].values
        yield from _source(stock, "abundance", None, "numbers", timing, values, alone)
    for row in range(stock.sizes.get("source", 0)):
        own = stock.isel(source=row)
        facts = row, str(own["measures"].item()), float(own["timing"])
        if "index_at_age" in own and own["index_at_age"].notnull().any():
            older = (ages == plus_ages(stock)[row]) & (ages[:, None] > ages)
            yield from _source(
                stock, "index_at_age", *facts, own["index_at_age"].values, alone + older
            )
        else:
            covered = (ages >= int(own["first_age"])) & (ages <= int(own["last_age"]))
            yield from _source(
                stock, "index", *facts, own["index"].values[:, None], covered[:, None].astype(float)
            )


def _source(
    stock: xr.Dataset,
    kind: str,
    row: int | None,
    measures: str,
    timing: float,
    values: Array,
    counted: Array,
) -> Iterator[Source]:
    """Nothing, if it has no value above zero."""
    columns = np.flatnonzero((values > 0).any(axis=0))
    if len(columns):
        years = stock["year"].values[np.isfinite(values).any(axis=1)]
        name = None if row is None else str(stock["source"].values[row])
        ages = [None] if kind == "index" else stock["age"].values[columns].tolist()
        series = [Label.of_series(kind, source=name, age=age) for age in ages]
        period = 1 if kind == "catch" or len(years) < 2 else int(np.median(np.diff(years[-6:])))
        yield Source(
            kind,
            row,
            measures,
            timing,
            series,
            columns,
            counted[:, columns],
            values[:, columns],
            int(years[-1]),
            period,
        )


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
    catchability = (
        np.ones(len(mean)) if source.type == "catch" else np.where(count, np.exp(mean), np.nan)
    )
    return np.array(
        [catchability, np.ones(len(mean)), np.maximum(sd, _LEAST_SD), np.zeros(len(mean))]
    )
