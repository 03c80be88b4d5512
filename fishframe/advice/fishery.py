"""One year's biology and fishing pattern, and what fishing then does to a stock.

    catch = sum over ages of  weight N F / Z (1 - exp(-Z)),     F = f selectivity,  Z = F + M

Age is the last axis of `numbers` and of every table. `f` is a mean fishing mortality, with the
other axes of `numbers`. A table is one vector for all draws, or has a row for each.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fishframe.numerics.arrays import Array
from fishframe.numerics.dynamics import share_caught
from fishframe.results.totals import total_weights

PARTS = ("landings", "discards")
"""Tables of what one fish caught adds to each part of the catch."""

_MOST_STEPS = 60


@dataclass(frozen=True, eq=False)
class Fishery:
    """`tables` has `natural_mortality`, and any of a stock's weights and shares, and of `PARTS`."""

    tables: Mapping[str, Array]
    selectivity: Array
    """Fishing mortality at age for a mean of 1."""
    recent_f: float
    plus_group: bool

    def at_age(self, f: Array | float) -> Array:
        f = np.asarray(f)
        # numpy is several times quicker along the many draws than along the few ages.
        return np.multiply(f[..., None], self.selectivity, order="F" if f.ndim == 1 else "K")

    def survival(self, f: Array | float) -> Array:
        return np.asarray(np.exp(-self.tables["natural_mortality"] - self.at_age(f)))

    def caught(self, numbers: Array, f: Array | float) -> Array:
        """The catch in numbers at age."""
        return numbers * share_caught(self.tables["natural_mortality"], self.at_age(f))

    def catch(self, numbers: Array, f: Array | float, part: str = "catch_weight") -> Array:
        """By weight, or in numbers where the data has no weights. `part` may be one of `PARTS`."""
        return _total(self.caught(numbers, f), self.tables.get(part, 1.0))

    def totals(self, numbers: Array, f: Array | float) -> dict[str, Array]:
        weights = total_weights(self.tables, self.tables["natural_mortality"], self.at_age(f))
        return {name: _total(numbers, weight) for name, weight in weights.items()}

    def spawning_biomass(self, numbers: Array, f: Array | float) -> Array:
        if self.fished_before_spawning:
            numbers = numbers * np.exp(-self.tables["f_before_spawning"] * self.at_age(f))
        return _total(numbers, self._spawning_weight)

    def f_for_catch(self, numbers: Array, catch: Array | float, max_f: float) -> Array:
        """The mean fishing mortality that takes the catch, or `max_f` where none up to it does.

        The catch is concave in f, so Newton's method climbs to it from zero and never overshoots.
        """
        natural = np.maximum(self.tables["natural_mortality"], 1e-12)
        exposed = numbers * self.tables.get("catch_weight", 1.0) * self.selectivity
        f = np.zeros(exposed.shape[:-1])
        for _ in range(_MOST_STEPS):
            fishing = self.at_age(f)
            total = natural + fishing
            dying = -np.expm1(-total)
            alive = dying / total  # on average over the year
            slope = _total(exposed, (natural * alive + fishing * (1 - dying)) / total)
            step = (catch - f * _total(exposed, alive)) / np.maximum(slope, 1e-200)
            f, before = np.minimum(f + step, max_f), f
            if (f - before <= 1e-7 * f).all():  # the error that is left is the square of this
                break
        return f

    @cached_property
    def fished_before_spawning(self) -> bool:
        return "f_before_spawning" in self.tables and bool(self.tables["f_before_spawning"].any())

    @cached_property
    def _spawning_weight(self) -> Array:
        natural = self.tables["natural_mortality"]
        return total_weights(self.tables, natural, np.zeros(()))["spawning_biomass"]


def _total(numbers: Array, weight: Array | float) -> Array:
    return np.asarray((numbers * weight).sum(axis=-1))
