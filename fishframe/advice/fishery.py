"""The recent biology and fishing pattern, which advice takes to go on."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import xarray as xr

from fishframe.errors import IncompatibleError
from fishframe.kinds.cells import Cells
from fishframe.numerics.arrays import Array
from fishframe.numerics.dynamics import share_caught
from fishframe.results.totals import mean_f_weights, total_weights


@dataclass(frozen=True, eq=False)
class Fishery:
    """Vectors by age. Methods take a mean fishing mortality `f`, with any leading axes."""

    tables: dict[str, Array]
    selectivity: Array
    """Fishing mortality at age for a mean of 1."""
    recent_f: float
    fished_years: Array
    """The years that `selectivity` and `recent_f` are the means of."""
    plus_group: bool

    @classmethod
    def of(cls, result: xr.Dataset, recent_years: int) -> Self:
        """Means over the last years. A year with no fishing shows no pattern, and is left out."""
        tables = Cells.of(result).tables
        mean_f = tables["fishing_mortality"] @ mean_f_weights(result)
        closed = (mean_f <= 0) | (tables["catch"] == 0).all(axis=1)
        fished = np.flatnonzero(~closed & np.isfinite(mean_f))
        if not len(fished):
            raise IncompatibleError("Advice needs a year with fishing, and the result has none.")
        recent = fished[fished >= len(mean_f) - recent_years]
        years = recent if len(recent) else fished[-recent_years:]
        recent_f = float(mean_f[years].mean())
        return cls(
            {name: table[-recent_years:].mean(axis=0) for name, table in tables.items()},
            tables["fishing_mortality"][years].mean(axis=0) / recent_f,
            recent_f,
            result["year"].values[years],
            bool(result.attrs["plus_group"]),
        )

    def survival(self, f: Array) -> Array:
        return np.asarray(np.exp(-self.tables["natural_mortality"] - self._at_age(f)))

    def catch(self, numbers: Array, f: Array) -> Array:
        """By weight, or in numbers where the data has no weights."""
        caught = numbers * share_caught(self.tables["natural_mortality"], self._at_age(f))
        return np.asarray((caught * self.tables.get("catch_weight", 1.0)).sum(axis=-1))

    def totals(self, numbers: Array, f: Array) -> dict[str, Array]:
        weights = total_weights(self.tables, self.tables["natural_mortality"], self._at_age(f))
        return {name: (numbers * weight).sum(axis=-1) for name, weight in weights.items()}

    def f_for_catch(self, numbers: Array, catch: float, max_f: float) -> Array:
        """The mean fishing mortality that takes the catch, or `max_f` where none up to it does."""
        low, high = np.zeros(len(numbers)), np.full(len(numbers), max_f if catch else 0.0)
        for _ in range(48):
            middle = (low + high) / 2
            enough = self.catch(numbers, middle) >= catch
            low, high = np.where(enough, low, middle), np.where(enough, middle, high)
        return high

    def _at_age(self, f: Array) -> Array:
        return np.asarray(f)[..., None] * self.selectivity
