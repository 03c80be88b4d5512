"""Rates taken from the data, with no parameters."""

from typing import ClassVar

from fishframe.interfaces import (
    Array,
    Cells,
    FishingMortality,
    Mortality,
    NaturalMortality,
    Parameter,
    Values,
)


class _Given(Mortality):
    name = "given"
    table: ClassVar[str]

    def parameters(self, cells: Cells) -> list[Parameter]:
        cells.table(self.table)  # so that its absence is found before any fit
        return []

    def rate(self, values: Values, cells: Cells) -> Array:
        return cells.tables[self.table]

    def jacobian(self, values: Values, cells: Cells) -> Values:
        return {}


class GivenNatural(_Given, NaturalMortality):
    """The data's `natural_mortality`."""

    table = "natural_mortality"


class GivenFishing(_Given, FishingMortality):
    """The data's `fishing_mortality`."""

    table = "fishing_mortality"
