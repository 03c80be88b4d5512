"""The runs test: do a series' residuals change sign as often as independent ones would?"""

from dataclasses import dataclass
from math import comb

import numpy as np
import xarray as xr

from fishframe.numerics.arrays import Array
from fishframe.results.access import as_dataset
from fishframe.results.building import variable
from fishframe.study.followups import Derived


def runs_test(result: xr.Dataset | xr.DataTree) -> xr.Dataset:
    """Wald and Wolfowitz's exact test, two-sided, of each series' one-step-ahead residuals."""
    residuals = as_dataset(result, "standardised_residual")["standardised_residual"]
    count, runs, expected, p_value = (
        np.array([_test(row) for row in residuals.values]).reshape(-1, 4).T
    )
    columns = {
        "n_residuals": (count.astype(int), "residuals other than zero"),
        "runs": (runs.astype(int), "runs of one sign"),
        "expected_runs": (expected, "runs expected of independent residuals"),
        "p_value": (p_value, "chance of a count of runs as extreme"),
    }
    return xr.Dataset(
        {name: variable("series", *column) for name, column in columns.items()},
        {"series": residuals["series"].variable},
    )


@dataclass(frozen=True)
class RunsTest(Derived):
    kind = "runs_test"

    def derive(self, result: xr.Dataset) -> xr.Dataset:
        return runs_test(result)


def _test(residuals: Array) -> tuple[int, int, float, float]:
    signs = np.sign(residuals[np.abs(residuals) > 0])
    above, below = int((signs > 0).sum()), int((signs < 0).sum())
    count = above + below
    if not count:
        return 0, 0, np.nan, np.nan
    if not above or not below:
        # Given the signs there is nothing to arrange, but all of one sign is itself the pattern.
        return count, 1, 1.0, 2.0 ** (1 - count)
    runs = 1 + int((signs[1:] != signs[:-1]).sum())

    def arrangements(total: int) -> int:
        more, fewer = (total + 1) // 2 - 1, total // 2 - 1
        return comb(above - 1, more) * comb(below - 1, fewer) + comb(above - 1, fewer) * comb(
            below - 1, more
        )

    ways = [arrangements(total) for total in range(2, count + 1)]
    tail = min(sum(ways[: runs - 1]), sum(ways[runs - 2 :])) / comb(count, above)
    return count, runs, 1 + 2 * above * below / count, min(2 * tail, 1.0)
