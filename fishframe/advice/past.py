"""The years of a result that advice takes its biology and fishing pattern from."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self, TypeAlias

import numpy as np
import xarray as xr

from fishframe.advice.fishery import PARTS, Fishery
from fishframe.errors import IncompatibleError
from fishframe.kinds.cells import Cells
from fishframe.numerics.arrays import Array, Integers
from fishframe.results.totals import mean_f_weights
from fishframe.text import spans

Years: TypeAlias = int | tuple[int, int]
"""How many years up to the last catch, or a first and a last year."""

FISHERY_TABLES = (
    "natural_mortality",
    "stock_weight",
    "maturity",
    "f_before_spawning",
    "m_before_spawning",
    "catch_weight",
)


@dataclass(frozen=True, eq=False)
class Past:
    """Tables on (year, age). Some run on past the last catch, into years with only a survey."""

    first_year: int
    catch_years: int
    biology: dict[str, Array]
    fishing: Array
    mean_f: Array
    """NaN in a year without fishing, which shows no pattern."""
    plus_group: bool

    @classmethod
    def of(cls, result: xr.Dataset) -> Self:
        cells = Cells.of(result)
        biology = {name: cells.tables[name] for name in FISHERY_TABLES if name in cells.tables}
        fishing = cells.tables["fishing_mortality"]
        if (later := result.variables.get("later_biology")) is not None:
            for name, table in zip(later.attrs["tables"].split(), later.values, strict=True):
                biology[name] = np.vstack([biology[name], table])
            fishing = estimates(result, "fishing_mortality")[: len(fishing) + later.shape[1]]
        mean_f = fishing @ mean_f_weights(result)
        mean_f[np.flatnonzero((cells.tables["catch"] == 0).all(axis=1))] = np.nan
        return cls(
            int(cells.years[0]),
            len(cells.years),
            biology | parts_of_the_catch(cells),
            fishing,
            np.where(mean_f > 0, mean_f, np.nan),
            bool(result.attrs["plus_group"]),
        )

    def fishery(self, biology_years: Years, selectivity_years: Years) -> Fishery:
        """The means over these years."""
        rows, fished = self.biology_rows(biology_years), self.fished_rows(selectivity_years)
        tables = {name: _known(table, rows).mean(axis=0) for name, table in self.biology.items()}
        recent_f = float(self.mean_f[fished].mean())
        selectivity = self.fishing[fished].mean(axis=0) / recent_f
        return Fishery(tables, selectivity, recent_f, self.plus_group)

    def biology_in(self, year: int) -> dict[str, Array]:
        """The tables that have this year."""
        row = year - self.first_year
        return {name: table[row] for name, table in self.biology.items() if row < len(table)}

    def random_fisheries(
        self, biology_years: Years, selectivity_years: Years, draws: int, rng: np.random.Generator
    ) -> Iterator[Fishery]:
        """For ever: each draw takes its biology from one year, and its selectivity from another."""
        rows, fished = self.biology_rows(biology_years), self.fished_rows(selectivity_years)
        patterns, recent_f = self.fishing / self.mean_f[:, None], float(self.mean_f[fished].mean())
        # A share before spawning that is always 0 would only cost time.
        used = {n: it for n, it in self.biology.items() if it.any() or "before" not in n}
        while True:
            chosen = rng.choice(rows, draws)
            tables = {name: _by_draw(table, chosen) for name, table in used.items()}
            selectivity = _by_draw(patterns, rng.choice(fished, draws))
            yield Fishery(tables, selectivity, recent_f, self.plus_group)

    def fished_rows(self, years: Years) -> Integers:
        """Those of the years with fishing. After a long closure, a count goes back to before it."""
        rows = self.rows("selectivity_years", years)
        fished = np.flatnonzero(np.isfinite(self.mean_f))
        if len(chosen := np.intersect1d(rows, fished)):
            return chosen
        if not isinstance(years, int):
            raise IncompatibleError(
                f"selectivity_years: nothing was caught in {spans(rows + self.first_year)}. "
                "Choose years with fishing."
            )
        if not len(fished := fished[fished < self.catch_years]):
            raise IncompatibleError("Advice needs a year with fishing, and the result has none.")
        return fished[-years:]

    def biology_rows(self, years: Years) -> Integers:
        return self.rows("biology_years", years)

    def rows(self, key: str, years: Years) -> Integers:
        return year_rows(key, years, self.first_year, self.catch_years, len(self.fishing))


def estimates(result: xr.Dataset, name: str) -> Array:
    """A variable from the first year on, followed by its predictions if it has any."""
    known = (result.variables.get(it) for it in (name, f"predicted_{name}"))
    return np.concatenate([it.values for it in known if it is not None])


def year_rows(key: str, years: Years, first_year: int, catch_years: int, known: int) -> Integers:
    """The rows that the setting `key` chooses, of a table with `known` years."""
    if isinstance(years, int):
        return np.arange(catch_years)[-years:]
    rows = np.subtract(years, first_year)
    if rows[0] < 0 or rows[1] >= known:
        raise IncompatibleError(
            f"{key}: {years[0]}-{years[1]} is not within the years that have values, "
            f"{first_year}-{first_year + known - 1}."
        )
    return np.arange(rows[0], rows[1] + 1)


def _known(table: Array, rows: Integers) -> Array:
    """The table's rows among these, or else its last: weights in the catch end with the catch."""
    return table[rows[rows < len(table)]] if rows[0] < len(table) else table[-1:]


def _by_draw(table: Array, rows: Integers) -> Array:
    return np.ascontiguousarray(table.T).take(rows, axis=1, mode="clip").T


def parts_of_the_catch(cells: Cells) -> dict[str, Array]:
    """A part with no weights of its own gets what the other leaves of the catch's weight."""
    tables = cells.tables
    if "landed_share" not in tables:
        return {}
    share, whole = tables["landed_share"], tables.get("catch_weight", 1.0)
    given = tables if "catch_weight" in tables else {}
    landed = share * given.get("landings_weight", whole)
    discarded = (1 - share) * given.get("discard_weight", whole)
    if "discard_weight" not in given:
        discarded = np.maximum(whole - landed, 0) * (share < 1)
    elif "landings_weight" not in given:
        landed = np.maximum(whole - discarded, 0) * (share > 0)
    return dict(zip(PARTS, (landed, discarded), strict=True))
