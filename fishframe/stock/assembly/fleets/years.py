"""What it means that a fleet's catch has no row for a year: no fishing, or an unknown catch."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from fishframe.kinds.reader import Table
from fishframe.numerics.arrays import Integers
from fishframe.results.totals import YEARLY_CATCHES
from fishframe.stock.assembly.extent import years_with_values
from fishframe.stock.reading.fleets import FleetTables
from fishframe.stock.schema import TOTAL_CATCHES

SUMS = ("catch", "catch_biomass")
"""Beside fleets, either of these in `[data]` is a sum of fleets."""


@dataclass(frozen=True, eq=False)
class FleetYears:
    """Each is some of the stock's years."""

    summed: Integers
    """Its catch is known only within the sum."""
    idle: Integers
    """It has no rows, and nothing else says that it fished."""

    @classmethod
    def of(
        cls,
        fleets: Sequence[FleetTables],
        members: Sequence[str],
        common: Mapping[str, Table],
        years: Integers,
    ) -> list[Self]:
        """For each fleet. `members` are those of any sum."""
        summed = _summed_years(common, [it for it in fleets if it.name in members], years)
        is_summed = np.isin(years, summed)
        in_sum = np.outer([it.name in members for it in fleets], is_summed)
        is_fishing = np.array([_has_rows(fleet, years) for fleet in fleets]) | in_sum
        # A total without ages is from the fleets that fished in the nearest year with ages.
        with_ages = np.flatnonzero(is_fishing.any(axis=0))
        for key in common.keys() & YEARLY_CATCHES.keys():
            if "year" in common[key].values.dims and len(with_ages):
                has_total = np.isin(years, common[key].values["year"].values)
                for place in np.setdiff1d(np.flatnonzero(has_total), with_ages):
                    nearest = with_ages[np.abs(with_ages - place).argmin()]
                    is_fishing[:, place] = is_fishing[:, nearest]
        return [cls(years[own], years[~it]) for own, it in zip(in_sum, is_fishing, strict=True)]


def _has_rows(fleet: FleetTables, years: Integers) -> np.ndarray:
    """From its first row to its last, be that of the catch at age or of its total."""
    own = [fleet.catch["year"].values]
    for key in fleet.tables.keys() & set(TOTAL_CATCHES):
        if "year" in (total := fleet.tables[key].values).dims:
            own.append(years_with_values(total))
    return _within(years, np.concatenate(own))


def _summed_years(
    common: Mapping[str, Table], members: Sequence[FleetTables], years: Integers
) -> Integers:
    """Those in which none of the sum's fleets has a catch above zero. A gap in it is one too."""
    sums = [common[key].values for key in SUMS if key in common]
    if not sums:
        return years[:0]
    split = [years_with_values(it.catch.where(it.catch > 0)) for it in members]
    given = [years_with_values(it.catch) for it in members]
    has_sum = np.isin(years, years_with_values(sums[0].where(sums[0] > 0)))
    is_open = _within(years, sums[0]["year"].values) & ~np.isin(years, np.concatenate(given))
    return years.compress(is_open | (has_sum & ~np.isin(years, np.concatenate(split))))


def _within(years: Integers, own: Integers) -> np.ndarray:
    return np.asarray((years >= own.min()) & (years <= own.max()))
