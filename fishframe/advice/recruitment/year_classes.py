"""The year classes that no observation has seen: where each draw's recruits come from."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import count
from typing import NamedTuple

import numpy as np

from fishframe.advice.recruitment.curves import Curves
from fishframe.numerics.arrays import Array


class YearClass(NamedTuple):
    recruits: Array
    """By draw: their number or, with `curves`, the factor on that draw's curve."""
    curves: Curves | None = None


@dataclass(frozen=True, eq=False)
class RecruitSource:
    usual: Curves | Array
    """Each draw's curve, or numbers to resample."""
    given: Mapping[int, float] = field(default_factory=dict)
    """By year, numbers to use in place of those, and of the estimates."""

    def classes(self, first_year: int, draws: int, rng: np.random.Generator) -> Iterator[YearClass]:
        """For ever, from the recruits of this year on."""
        for year, drawn in enumerate(self._usual_classes(first_year, draws, rng), first_year):
            yield YearClass(np.full(draws, self.given[year])) if year in self.given else drawn

    def _usual_classes(
        self, first_year: int, draws: int, rng: np.random.Generator
    ) -> Iterator[YearClass]:
        if isinstance(self.usual, Curves):
            curves = self.usual.after(first_year - 1)
            return (YearClass(factors, curves) for factors in curves.deviations(rng))
        return (YearClass(rng.choice(self.usual, draws)) for _ in count())
