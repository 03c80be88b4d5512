"""A stock as the model sees it: the catch and each survey on common years and ages."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import xarray as xr

from fishframe import IncompatibleError
from fishframe.interfaces import Array, Cells, Integers, Label, Mask, last_year
from fishframe_builtin.common.spans import among


@dataclass(frozen=True, eq=False)
class Source:
    """One source of observations. It has a column for each of its series."""

    name: str
    type: str
    """The variable of the stock that holds it."""
    measures: str
    timing: float
    catchability: float
    """NaN unless it is known."""
    values: Array
    """On (year, column), as given."""
    sd_factor: Array
    """From known CVs and precisions, or else 1."""
    has_cv: Mask
    is_known: Mask
    """Where there is a CV, and where there is that or a precision."""
    first: Integers
    last: Integers
    """The places of the youngest and the oldest age that each column counts."""

    @property
    def has_ages(self) -> bool:
        return self.type != "index"

    @property
    def index_name(self) -> str | None:
        return self.name if self.type.startswith("index") else None

    @cached_property
    def seen(self) -> Mask:
        return self.values > 0

    def labels(self, ages: Integers) -> list[Label]:
        own = ages[self.first].tolist() if self.has_ages else [None]
        return [Label.of_series(self.type, source=self.index_name, age=age) for age in own]


@dataclass(frozen=True, eq=False)
class History:
    """Its years run to the one after the last observation, whose states are predictions."""

    cells: Cells
    """With the biology carried on into that year."""
    catch_years: int
    """How many years run to the last catch."""
    plus_group: bool
    sources: list[Source]
    """The catch comes first."""
    left_out: list[str]
    """The sources with no value above zero."""
    while_closed: dict[str, Integers]
    """For each index of fishable biomass, the closed years whose values are left out."""

    @classmethod
    def of(
        cls, stock: xr.Dataset, closed_years: Sequence[str] = (), further_year: int | None = None
    ) -> Self:
        """`further_year` is the last with any other kind of observation."""
        given = Cells.of(stock)
        candidates = [_table(stock, name) for name in ("catch", "abundance") if name in stock]
        candidates += [
            _index(stock, row, given.ages) for row in range(stock.sizes.get("source", 0))
        ]
        names = [source.name for source in candidates]
        if twins := [name for name in names if names.count(name) > 1]:
            raise IncompatibleError(
                f"An index has the name '{twins[0]}', which is also the name of a table. Rename "
                "the index."
            )
        closed = among(closed_years, given.years)
        while_closed = {}
        for place, source in enumerate(candidates):
            # F says which fish are fishable, so with no F the index measures nothing.
            if source.measures == "fishable-biomass" and source.seen[closed].any():
                while_closed[source.name] = given.years[closed & source.seen.any(axis=1)]
                values = np.where(closed[:, None], np.nan, source.values)
                candidates[place] = replace(source, values=values)
        used = [source for source in candidates if source.seen.any()]
        if len(used) < 2 and further_year is None:
            raise IncompatibleError(
                "'state-space' needs a survey with values above zero. Add `indices` or `abundance`."
            )
        catch_years = last_year(stock) - given.years[0] + 1
        count = max(catch_years, *(np.flatnonzero(it.seen.any(axis=1))[-1] + 1 for it in used))
        count = max(count, (further_year or 0) - given.years[0] + 1)
        rows = np.minimum(np.arange(count + 1), min(count, len(given.years)) - 1)
        tables = {name: table[rows] for name, table in given.tables.items()}
        return cls(
            Cells(given.years[0] + np.arange(count + 1), given.ages, tables),
            int(catch_years),
            bool(stock.attrs["plus_group"]),
            [_trimmed(source, count) for source in used],
            [source.name for source in candidates if source not in used],
            while_closed,
        )

    @property
    def last_fished(self) -> int:
        """The place of the last year with a catch above zero."""
        return int(np.flatnonzero(self.sources[0].seen.any(axis=1))[-1])

    @property
    def observed_cells(self) -> Cells:
        """Without the year after the last observation."""
        tables = {name: table[:-1] for name, table in self.cells.tables.items()}
        return Cells(self.cells.years[:-1], self.cells.ages, tables)


def _table(stock: xr.Dataset, name: str) -> Source:
    values = stock.variables[name].values
    ages = np.arange(values.shape[1])
    measures, timing = (
        ("catch", 0) if name == "catch" else ("numbers", stock.attrs["abundance_timing"])
    )
    known = _known_errors(stock, name, ..., values.shape)
    return Source(name, name, measures, float(timing), np.nan, values, *known, ages, ages)


def _index(stock: xr.Dataset, row: int, ages: Integers) -> Source:
    variables = stock.variables

    def fact(key: str) -> np.generic:
        value: np.generic = np.asarray(variables[key].data)[row]
        return value

    at_age = fact("index_at_age") if "index_at_age" in variables else np.nan
    if np.isfinite(at_age).any():
        kind, values, first = "index_at_age", np.asarray(at_age), np.arange(len(ages))
        last = np.where(ages == (fact("plus_age") if "plus_age" in stock else -1), first[-1], first)
    else:
        kind, values = "index", stock.variables["index"].transpose("source", "year").values[row]
        values = values[:, None]
        first, last = (np.array([fact(key)]) - ages[0] for key in ("first_age", "last_age"))
        first, last = np.maximum(first, 0), np.minimum(last, len(ages) - 1)
    return Source(
        str(fact("source")),
        kind,
        str(fact("measures")),
        float(fact("timing")),
        float(fact("catchability")),
        values,
        *_known_errors(stock, kind, row, values.shape),
        first,
        last,
    )


def _known_errors(
    stock: xr.Dataset, name: str, row: object, shape: tuple[int, ...]
) -> tuple[Array, Mask, Mask]:
    """`sd_factor`, `has_cv` and `is_known` for the observations in the variable `name`."""

    def known(key: str) -> Array:
        if key not in stock.variables:
            return np.full(shape, np.nan)
        return np.reshape(stock.variables[key].values[row], shape)  # type: ignore[call-overload]

    cv, precision = known(f"{name}_cv"), known(f"{name}_precision")
    has_cv, has_precision = np.isfinite(cv), np.isfinite(precision)
    factor = np.ones(shape)
    factor[has_cv] = np.sqrt(np.log1p(cv[has_cv] ** 2))
    factor[has_precision] /= np.sqrt(precision[has_precision])
    return factor, has_cv, has_cv | has_precision


def _trimmed(source: Source, years: int) -> Source:
    """With the columns that have a value, and one year more."""
    kept = np.flatnonzero(source.seen.any(axis=0))
    changes: dict[str, Any] = {"first": source.first[kept], "last": source.last[kept]}
    for name, empty in (
        ("values", np.nan),
        ("sd_factor", 1.0),
        ("has_cv", False),
        ("is_known", False),
    ):
        given = getattr(source, name)[:years].take(kept, axis=1)
        changes[name] = np.full((years + 1, len(kept)), empty)
        changes[name][: len(given)] = given
    return replace(source, **changes)
