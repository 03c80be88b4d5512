"""A stock as the model sees it: the catch and each survey on common years and ages."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from typing import Any, Self

import numpy as np
import xarray as xr

from fishframe import IncompatibleError
from fishframe.interfaces import Array, Cells, Fleets, Integers, Label, Mask, last_year, spans
from fishframe_builtin.common.spans import among

_SUMMED = "summed catch"


@dataclass(frozen=True, eq=False)
class Source:
    """One source of observations. It has a column for each of its series."""

    name: str
    type: str
    """It is "catch", "abundance", "index" or "index_at_age"."""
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
    label: str | None = None
    """The name of the index or the fleet, if it is one."""
    before_closure: int | None = None
    """If the catches end in a closure, the place of the last year before it."""

    @property
    def has_ages(self) -> bool:
        return self.type != "index"

    @cached_property
    def is_idle(self) -> Mask:
        """The years in which a named fleet caught nothing. After its last catch, it goes on so.

        A closure does not end a fleet: it then goes on as it did before the closure.
        """
        if self.type != "catch" or self.label is None:
            return np.zeros(len(self.values), bool)
        is_idle = (self.values == 0).all(axis=1)
        last = np.flatnonzero(np.isfinite(self.values).any(axis=1))[-1]
        is_idle[last + 1 :] = is_idle[last if self.before_closure is None else self.before_closure]
        return np.asarray(is_idle)

    @cached_property
    def seen(self) -> Mask:
        return self.values > 0

    def labels(self, ages: Integers) -> list[Label]:
        own = ages[self.first].tolist() if self.has_ages else [None]
        return [Label.of_series(self.type, source=self.label, age=age) for age in own]


@dataclass(frozen=True, eq=False)
class History:
    """Its years run to the one after the last observation, whose states are predictions."""

    cells: Cells
    """With the biology carried on into that year."""
    catch_years: int
    """How many years run to the last catch."""
    plus_group: bool
    fleets: list[Source]
    """The catch of each fleet, or the one catch."""
    summed: Source | None
    """What is known only as the sum of some fleets."""
    surveys: list[Source]
    all_fleets: Fleets | None
    """With their tables on the years of `cells`."""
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
        fleets = Fleets.of(stock)
        candidates = _catches(stock, fleets)
        candidates += [_table(stock, "abundance")] if "abundance" in stock else []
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
        if all(source.type == "catch" for source in used) and further_year is None:
            raise IncompatibleError(
                "'state-space' needs a survey with values above zero. Add `indices` or `abundance`."
            )
        catch_years = last_year(stock) - given.years[0] + 1
        count = max(catch_years, *(np.flatnonzero(it.seen.any(axis=1))[-1] + 1 for it in used))
        count = max(count, (further_year or 0) - given.years[0] + 1)
        rows = np.minimum(np.arange(count + 1), min(count, len(given.years)) - 1)
        tables = {name: table[rows] for name, table in given.tables.items()}
        trimmed = [_trimmed(source, count) for source in used]
        catches = [it for it in trimmed if it.type == "catch"]
        if closed[catch_years - 1]:
            before = int(np.flatnonzero(~closed[:catch_years]).max(initial=0))
            catches = [replace(it, before_closure=before) for it in catches]
        summed = catches.pop() if catches[-1].name == _SUMMED else None
        if fleets:
            by_fleet = {name: table[:, rows] for name, table in fleets.tables.items()}
            fleets = replace(fleets, tables=by_fleet, summed_catch=fleets.summed_catch[rows])
        return cls(
            Cells(given.years[0] + np.arange(count + 1), given.ages, tables),
            int(catch_years),
            bool(stock.attrs["plus_group"]),
            catches,
            summed,
            [it for it in trimmed if it.type != "catch"],
            fleets,
            [source.name for source in candidates if source not in used],
            while_closed,
        )

    @property
    def has_fleets(self) -> bool:
        return self.all_fleets is not None

    @cached_property
    def catches(self) -> list[Source]:
        return [*self.fleets, self.summed] if self.summed else self.fleets

    @cached_property
    def sources(self) -> list[Source]:
        return [*self.catches, *self.surveys]

    @cached_property
    def summed_fleets(self) -> list[Source]:
        if not (self.summed and self.all_fleets):
            return []
        names = set(compress(self.all_fleets.names, self.all_fleets.is_summed))
        return [fleet for fleet in self.fleets if fleet.name in names]

    @cached_property
    def is_caught(self) -> Mask:
        """On (year, age): where any catch is above zero."""
        is_caught = np.zeros(self.cells.shape, bool)
        for source in self.catches:
            is_caught[:, source.first] |= source.seen
        return is_caught

    @property
    def last_fished(self) -> int:
        """The place of the last year with a catch above zero."""
        return int(np.flatnonzero(self.is_caught.any(axis=1))[-1])

    @property
    def observed_cells(self) -> Cells:
        """Without the year after the last observation."""
        tables = {name: table[:-1] for name, table in self.cells.tables.items()}
        return Cells(self.cells.years[:-1], self.cells.ages, tables)


def _catches(stock: xr.Dataset, fleets: Fleets | None) -> list[Source]:
    if fleets is None:
        return [_table(stock, "catch")]
    total, catches = _table(stock, "catch"), []
    for row, (name, values) in enumerate(zip(fleets.names, fleets.tables["catch"], strict=True)):
        sd_factor, has_cv, is_known = _known_errors(stock, "fleet_catch", row, values.shape)
        known: dict[str, Any] = {"sd_factor": sd_factor, "has_cv": has_cv, "is_known": is_known}
        catches.append(replace(total, name=name, label=name, values=values, **known))
    if not (fleets.summed_catch > 0).any():
        return catches
    is_fished = (fleets.tables["catch"][fleets.is_summed] > 0).any(axis=(0, 1))
    if not is_fished.any():
        raise IncompatibleError(
            "The summed catch cannot be split, since none of its fleets has a catch of its own in "
            "these years. Use later years too, or fit it as one catch."
        )
    if (unsplit := (fleets.summed_catch > 0).any(axis=0) & ~is_fished).any():
        raise IncompatibleError(
            f"The summed catch has fish of age {spans(stock['age'].values[unsplit])}, but none of "
            "its fleets has any in its own years. So no fleet can be said to have caught them. "
            "Set them to 0, or leave those ages or years out."
        )
    return [*catches, replace(total, name=_SUMMED, values=fleets.summed_catch)]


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
        value: np.generic = variables[key].values[row]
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
    name = str(fact("source"))
    return Source(
        name,
        kind,
        str(fact("measures")),
        float(fact("timing")),
        float(fact("catchability")),
        values,
        *_known_errors(stock, kind, row, values.shape),
        first,
        last,
        name,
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
