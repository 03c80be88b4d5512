"""Tagged fish that are found again among the fish of their cohort that are scanned.

    mean = survival x released x scanned / N[release_year, release_age]

The number recaptured is negative binomial, with the variance mean x (1 + overdispersion).
"""

import numpy as np
from pydantic import Field

from fishframe import DataError
from fishframe.interfaces import (
    Array,
    Integers,
    Label,
    NegativeBinomial,
    Observation,
    Parameter,
    Population,
    Rows,
    Values,
)
from fishframe_builtin.observations.columns import NameGroups, check_numbers, grouped, names_in


class Tags(Observation):
    """Fish `released`, `scanned` and `recaptured`, by `release_year`, `release_age` and `year`.

    The three are counts of single fish of one cohort, and `year` is that of recapture. With a
    further column `type`, each type of tag has its own `survival` and its own `overdispersion`.
    """

    name = "tags"
    columns = ("release_year", "release_age", "released", "scanned", "recaptured")
    observed = "recaptured"

    fish_per_unit: float = Field(default=1000, gt=0)
    """How many fish one unit of the catch is. The default, as in SAM, is for a catch in thousands.
    It is not taken from `units`, which are only labels."""
    survival_groups: NameGroups = "each"
    """The types that share a survival: "each", "all", or a list like [["steel", "rfid"]]."""
    overdispersion_groups: NameGroups = "each"
    """The types that share an overdispersion."""

    def parameters(self, rows: Rows, population: Population) -> list[Parameter]:
        _check(rows)
        labels, group = self._groups("survival_groups", rows)
        possible = np.bincount(group, self._if_all_survive(rows, population))
        survival = np.clip(np.bincount(group, rows["recaptured"]) / possible, 1e-6, 0.9)
        dispersed, _ = self._groups("overdispersion_groups", rows)
        return [
            Parameter("survival", survival, 1e-9, 1.0, labels=labels, log=True),
            Parameter("overdispersion", 1.0, 1e-5, 1e5, labels=dispersed, log=True),
        ]

    def expect(self, values: Values, rows: Rows, population: Population) -> NegativeBinomial:
        survival = values["survival"][self._groups("survival_groups", rows)[1]]
        overdispersion = values["overdispersion"][self._groups("overdispersion_groups", rows)[1]]
        mean = survival * self._if_all_survive(rows, population)
        return NegativeBinomial(mean, size=mean / overdispersion)

    def _if_all_survive(self, rows: Rows, population: Population) -> Array:
        numbers = population.at(population.numbers, rows["release_year"], rows["release_age"])
        found: Array = rows["released"] / self.fish_per_unit * rows["scanned"] / numbers
        return found

    def _groups(self, key: str, rows: Rows) -> tuple[list[Label], Integers]:
        types = names_in(rows, "type") if "type" in rows else ["all"] * len(rows["year"])
        return grouped(key, getattr(self, key), types, rows["year"])


def _check(rows: Rows) -> None:
    check_numbers(rows, "release_year", "release_age", whole=True)
    check_numbers(rows, "released", "scanned")
    faults = {
        "a `release_year` after its `year`, which is that of recapture": (
            rows["release_year"] > rows["year"]
        ),
        "no fish `released` or none `scanned`": np.minimum(rows["released"], rows["scanned"]) <= 0,
        "more fish `recaptured` than `released` or `scanned`": (
            rows["recaptured"] > np.minimum(rows["released"], rows["scanned"])
        ),
    }
    for fault, is_wrong in faults.items():
        if is_wrong.any():
            year = rows["year"][is_wrong][0]
            raise DataError(f"A row of {year} has {fault}. Correct it, or remove it.")
