"""An assessment in SAM's own terms, whether it came from text files or from a saved fit."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from fishframe_builtin.importers.sam.config import NONE, Config

CATCH, SURVEY, INDEX, TAGS, LARVAE, SUM = 0, 2, 3, 5, 6, 7
"""SAM's types of fleet. An index has no ages, and a sum is one of catches."""
NO_AGE = -1
TAG_COLUMNS = ("year", "release_year", "release_age", "released", "scanned", "recaptured", "type")


@dataclass(frozen=True, eq=False)
class Fleet:
    """A catch or a survey. Its tables have a row for each year and a column for each age."""

    name: str
    type: int
    row: int
    """In the tables of keys."""
    values: pd.DataFrame
    """An index has the one column `NO_AGE`. For larvae, the columns are weeks."""
    declared: Sequence[int]
    """The years that SAM was given, also those with no value."""
    weights: pd.DataFrame | None = None
    """Of the observations, in the likelihood."""
    correlations: pd.DataFrame | None = None
    """Those that are known, with the columns of a `correlation_table`."""
    members: Sequence[int] = ()
    """For a sum, the rows of its fleets."""


class ByFleet(dict[str, Any]):
    """One table of `[data]`, given for each catch fleet by its name."""


@dataclass
class Translation:
    """An assessment on its way to a study, and what there is to say about it."""

    config: Config
    ages: range
    n_fleets: int
    """Also those that are not among `fleets`, as we lack their type."""
    fleets: list[Fleet]
    fixed: dict[str, dict[int, float]] = field(default_factory=dict)
    """The values at which parameters are held, by SAM's name and key, on SAM's scale."""
    same: dict[str, dict[int, int]] = field(default_factory=dict)
    """For each element of a parameter, the first that shares its value. Tables of keys in `config`
    already show this."""
    sizes: dict[str, int] = field(default_factory=dict)
    """How many elements each parameter has, if that is known."""
    tags: pd.DataFrame | None = None
    """With the `TAG_COLUMNS`."""
    totals: pd.DataFrame | None = None
    """SAM's own estimates by year, under the names of our results."""
    notes: list[str] = field(default_factory=list)
    unsupported: dict[str, str] = field(default_factory=dict)

    @property
    def catches(self) -> list[Fleet]:
        return [fleet for fleet in self.fleets if fleet.type == CATCH]

    @property
    def has_fleets(self) -> bool:
        """Whether the study names its fleets. Otherwise it has the one `catch`."""
        return len(self._all_catches) > 1

    @property
    def first_year(self) -> int:
        """Of the study, which begins with the catch."""
        return min(int(fleet.values.index[0]) for fleet in self._all_catches)

    @property
    def last_catch_year(self) -> int:
        return max(int(fleet.values.index[-1]) for fleet in self._all_catches)

    @property
    def _all_catches(self) -> list[Fleet]:
        return [fleet for fleet in self.fleets if fleet.type in (CATCH, SUM)]

    @property
    def last_year(self) -> int:
        releases = [] if self.tags is None else self.tags["release_year"].tolist()
        return int(max(*(fleet.declared[-1] for fleet in self.fleets), *releases, 0))

    def fleet(self, row: int) -> Fleet:
        return next(fleet for fleet in self.fleets if fleet.row == row)

    def is_summed(self, row: int) -> bool:
        return any(row in fleet.members for fleet in self.fleets)

    def weights_are_variances(self, row: int) -> bool:
        flags = self.config.integers("fixVarToWeight", 1, self.n_fleets) or [0]
        return flags[row if len(flags) > 1 else 0] > 0

    def keys(self, name: str, row: int, pairs: bool = False) -> dict[int, int] | None:
        """A fleet's key at each age that has one, or at the younger age of each pair."""
        ages = self.ages[: len(self.ages) - pairs]
        table = self.config.keys(name, self.n_fleets, len(ages))
        if table is None:
            return None
        return {age: int(key) for age, key in zip(ages, table[row], strict=True) if key != NONE}
