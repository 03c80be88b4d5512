"""All that a procedure may know in one replicate: the real data, and what was observed since."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import xarray as xr

from fishframe.advice.past import Years
from fishframe.evaluation.sources import Source
from fishframe.numerics.arrays import Array, Integers
from fishframe.results.for_advice import future_biology
from fishframe.results.totals import last_year
from fishframe.stock.schema import BIOLOGY, KNOWN_ERRORS


def blank_records(stock: xr.Dataset, years: int, biology_years: Years) -> xr.Dataset:
    """The stock with room for more years.

    They have its mean CVs, and the biology that the data gives for them, or else the mean.
    """
    last, first, given = last_year(stock), int(stock["year"][0]), future_biology(stock)
    end = max(last + max(years, *map(len, given.values()), 0), int(stock["year"][-1]))
    blank = stock.reindex(year=np.arange(first, end + 1)).copy(deep=True)
    for name in given.keys() & blank.keys():
        blank[name].loc[last + 1 : last + len(given[name])] = given[name]
    span = (last - biology_years + 1, last) if isinstance(biology_years, int) else biology_years
    for name in (it for it in (*BIOLOGY, *KNOWN_ERRORS) if it in stock):
        known = stock[name]
        if name in BIOLOGY:  # a table that ends before the span gives its last year
            ends = first + np.flatnonzero(np.isfinite(blank[name].values).any(axis=1))[-1]
            known = blank[name].loc[min(span[0], ends) : span[1]]
        count = known.count("year")
        usual = known.sum("year") / count.where(count > 0)
        blank[name] = blank[name].where(blank[name].notnull() | (blank["year"] <= last), usual)
    return blank.transpose("source", "year", "age", missing_dims="ignore")


class Records:
    """An observation is entered only once it has been made and reported."""

    def __init__(self, blank: xr.Dataset, sources: Sequence[Source]) -> None:
        self._whole, self._sources = blank.copy(deep=True), sources
        self._years: Integers = blank.variables["year"].values
        self._last = max(source.end for source in sources)
        self._now = last_year(blank) + 1

    def enter(self, year: int, observed: dict[int, list[Array]], replicate: int) -> None:
        """What has come in by the assessment of `year`: each source keeps its real lag."""
        self._now = year
        for number, source in enumerate(self._sources):
            made = year - 1 + source.lead
            if made in observed and made > source.end and not (made - source.end) % source.period:
                self._write(source, made - self._years[0], observed[made][number][replicate])
                self._last = max(self._last, made)

    @property
    def stock(self) -> xr.Dataset:
        return self._whole.isel(year=slice(self._count))

    @property
    def years(self) -> Integers:
        return self._years[: self._count]

    @property
    def indices(self) -> dict[str, Array]:
        """The totals of each survey. One at age is summed over the same ages in every year."""
        tables, totals = self._whole.variables, {}
        if "abundance" in tables:
            counts = tables["abundance"].values[: self._count]
            totals["abundance"] = np.where(
                np.isnan(counts).all(axis=1), np.nan, np.nansum(counts, axis=1)
            )
        if "index" in tables:
            values = tables["index"].values[:, : self._count].copy()
            totals |= zip(tables["source"].values.tolist(), values, strict=True)
        for source in self._sources:
            if source.type in ("abundance", "index_at_age"):
                at_age = self._table(source)[: self._count, source.columns[source.followed]]
                totals[source.name] = at_age.sum(axis=1)
        return totals

    @cached_property
    def discontinued(self) -> frozenset[str]:
        """The names of the surveys that get no more values."""
        tables = self._whole.variables
        names = tables["source"].values.tolist() if "index" in tables else []
        names += ["abundance"] * ("abundance" in tables)
        return frozenset(names) - {source.name for source in self._sources}

    @property
    def _count(self) -> int:
        """How many years are known. A real survey of a later year has not been made yet."""
        return int(min(self._last, self._now) - self._years[0] + 1)

    def _table(self, source: Source) -> Array:
        table: Array = self._whole.variables[source.type].values
        return table if source.row is None else table[source.row]

    def _write(self, source: Source, row: int, values: Array) -> None:
        values = np.where(source.lost, np.nan, values)
        if source.type == "catch":
            self._table(source)[row] = 0.0  # at the ages that have never been caught
        if source.type != "index":
            self._table(source)[row, source.columns] = values
        if source.row is not None:
            self._whole.variables["index"].values[source.row, row] = values.sum()
