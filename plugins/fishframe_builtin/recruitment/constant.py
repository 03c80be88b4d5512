"""R[y] = level[period of y]"""

from typing import Self

import numpy as np
from pydantic import field_validator

from fishframe import IncompatibleError
from fishframe.interfaces import Array, Integers, Parameter, Recruitment, Values, spans


class ConstantRecruitment(Recruitment):
    """One median level, or one for each period, whatever the spawning biomass."""

    name = "constant"
    follows = "recruits"
    unit_powers = {"level": (1, 0)}  # noqa: RUF012

    breaks: tuple[int, ...] = ()
    """The years in which a period ends, apart from the last period."""

    @field_validator("breaks")
    @classmethod
    def _in_order(cls, breaks: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(sorted(set(breaks)))

    def parameters(self, years: Integers) -> list[Parameter]:
        if outside := [year for year in self.breaks if not years[0] <= year < years[-1]]:
            raise IncompatibleError(
                f"A break in {spans(outside)} leaves a period with no recruits. Choose years in "
                f"{spans(years[:-1])}."
            )
        firsts = [int(years[0]), *(year + 1 for year in self.breaks)]
        return [Parameter("level", 1.0, 1e-4, 1e4, labels=firsts, log=True)]

    def median(self, values: Values, parents: Array, years: Integers) -> Array:
        levels = values["level"][np.searchsorted(self.breaks, years)]
        return np.asarray(levels * np.ones_like(parents))

    def peeled(self, years: int, last_year: int) -> Self:
        breaks = tuple(year for year in self.breaks if year < last_year)
        return self.model_copy(update={"breaks": breaks})
