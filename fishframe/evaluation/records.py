"""All that a procedure may know in one replicate: the real data, and what was observed since."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from fishframe.evaluation.sampling import Source
from fishframe.numerics.arrays import Array, Integers
from fishframe.results.totals import last_year
from fishframe.stock.schema import BIOLOGY, KNOWN_ERRORS


def blank_records(stock: xr.Dataset, years: int, recent_years: int) -> xr.Dataset:
    """The stock with room for more years. They have its recent mean biology, and its mean CVs."""
    last, first = last_year(stock), int(stock["year"][0])
    blank = stock.reindex(year=np.arange(first, max(last + years, int(stock["year"][-1])) + 1))
    recent = stock.sel(year=slice(last - recent_years + 1, last))
    for name in (it for it in (*BIOLOGY, *KNOWN_ERRORS) if it in stock):
        known = stock[name] if name in KNOWN_ERRORS else recent[name]
        count = known.count("year")
        usual = known.sum("year") / count.where(count > 0)
        blank[name] = blank[name].where(blank[name].notnull() | (blank["year"] <= last), usual)
    return blank.transpose("source", "year", "age", missing_dims="ignore")


class Records:
    """An observation is entered only once it has been made and reported."""

    def __init__(self, blank: xr.Dataset, sources: Sequence[Source]) -> None:
        self._whole, self._sources = blank.copy(deep=True), sources
        self._years: Integers = blank.variables["year"].values
        self._last_catch = last_year(blank)
        self._count = max(source.end for source in sources) - self._years[0] + 1

    def enter(self, year: int, observed: dict[int, list[Array]], replicate: int) -> None:
        """What has come in by the assessment of `year`: each source keeps its real lag."""
        for number, source in enumerate(self._sources):
            made = year - 1 + min(source.end - self._last_catch, 1)
            if made in observed and made > source.end and not (made - source.end) % source.period:
                self._write(source, made - self._years[0], observed[made][number][replicate])
                self._count = max(self._count, made - self._years[0] + 1)

    @property
    def stock(self) -> xr.Dataset:
        return self._whole.isel(year=slice(self._count))

    @property
    def years(self) -> Integers:
        return self._years[: self._count]

    @property
    def indices(self) -> dict[str, Array]:
        """The totals of each survey."""
        tables, totals = self._whole.variables, {}
        if "abundance" in tables:
            counts = tables["abundance"].values[: self._count]
            totals["abundance"] = np.where(
                np.isnan(counts).all(axis=1), np.nan, np.nansum(counts, axis=1)
            )
        if "index" in tables:
            values = tables["index"].values[:, : self._count].copy()
            totals |= zip(tables["source"].values.tolist(), values, strict=True)
        return totals

    def _write(self, source: Source, row: int, values: Array) -> None:
        tables = self._whole.variables
        if source.type == "catch":
            tables["catch"].values[row] = 0.0  # at the ages that have never been caught
        if source.row is None:
            tables[source.type].values[row, source.columns] = values
            return
        tables["index"].values[source.row, row] = values.sum()
        if source.type == "index_at_age":
            tables["index_at_age"].values[source.row, row, source.columns] = values
