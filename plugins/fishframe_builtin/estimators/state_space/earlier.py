"""An earlier fit of much the same data, to start a refit from."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np
import xarray as xr

from fishframe.interfaces import Array, Cells, Integers


@dataclass(frozen=True, eq=False)
class Earlier:
    first_year: int
    ages: Integers
    numbers: Array
    fishing: Mapping[str, Array]
    """By the name of the fleet."""
    names: list[str]
    values: Array
    typical: tuple[float, float]
    """The logarithms of the typical parents and recruits."""

    @classmethod
    def of(cls, result: xr.Dataset | None) -> Self | None:
        """None unless it is a result of this estimator."""
        if result is None or "typical_parents" not in result.attrs:
            return None
        known = result.variables
        numbers, fishing = (
            np.vstack([known[name].values, known[f"predicted_{name}"].values])
            for name in ("abundance", "fishing_mortality")
        )
        by_fleet = {"catch": fishing}
        if "fleet" in known:
            parts = (known[f"{it}fleet_fishing_mortality"].values for it in ("", "predicted_"))
            by_fleet = dict(zip(known["fleet"].values, np.hstack(list(parts)), strict=True))
        return cls(
            known["year"].values[0],
            known["age"].values,
            numbers,
            by_fleet,
            known["parameter"].values.tolist(),
            known["parameter_value"].values,
            (np.log(result.attrs["typical_parents"]), np.log(result.attrs["typical_recruits"])),
        )

    def tables(self, cells: Cells) -> tuple[Array, dict[str, Array]]:
        """N and F on the same ages. A year that it lacks takes its nearest, with cohorts aged."""
        rows = cells.years - self.first_year
        numbers = self.numbers.take(rows, 0, mode="clip")
        fishing = {name: it.take(rows, 0, mode="clip") for name, it in self.fishing.items()}
        for row in np.flatnonzero(rows[2:] >= len(self.numbers)) + 2:
            survived = numbers[row - 1, 1:-1] / numbers[row - 2, :-2]
            numbers[row, 1:-1] = numbers[row - 1, :-2] * survived
        return numbers, fishing
