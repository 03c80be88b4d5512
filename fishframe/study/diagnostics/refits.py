"""What the diagnostics keep of each refit."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import xarray as xr

from fishframe.errors import ConfigError
from fishframe.kinds.estimator import Model
from fishframe.numerics.arrays import Array
from fishframe.results.building import variable
from fishframe.results.totals import TOTALS
from fishframe.study.assessment import fit


@dataclass(frozen=True, eq=False)
class Refit:
    """`totals` lies on the years of the original fit, with NaN in any that the refit lacks."""

    objective: float
    converged: bool
    totals: dict[str, Array]

    @classmethod
    def of(cls, result: xr.Dataset, years: Array) -> Self:
        totals = result[quantities(result)].reindex(year=years)
        arrays = {str(name): total.values for name, total in totals.items()}
        return cls(result.attrs["objective"], bool(result.attrs["converged"]), arrays)


def refit(stock: xr.Dataset, model: Model, years: Array) -> Refit:
    return Refit.of(checked_fit(stock, model), years)


def checked_fit(stock: xr.Dataset, model: Model) -> xr.Dataset:
    """Fit a stock that a diagnostic has changed, and that may no longer suit the model."""
    model.estimator.check(stock, model)
    return fit(stock, model)


def quantities(result: xr.Dataset) -> list[str]:
    return [name for name in TOTALS if name in result]


def stack_refits(
    refits: Iterable[Refit], dim: str, labels: Sequence[object], long_name: str, result: xr.Dataset
) -> xr.Dataset:
    """The refits along a new dimension."""
    refits = list(refits)
    totals = {
        name: variable((dim, "year"), [it.totals[name] for it in refits], TOTALS[name])
        for name in quantities(result)
    }
    verdicts = {
        "objective": variable(dim, [it.objective for it in refits], "objective at the optimum"),
        "converged": variable(dim, [int(it.converged) for it in refits], "whether it converged"),
    }
    coords = {dim: variable(dim, np.array(labels), long_name), "year": result["year"].variable}
    return xr.Dataset(totals | verdicts, coords)


def estimates(result: xr.Dataset) -> dict[str, float]:
    """The parameters that are not fixed, by their full names."""
    free = result["parameter_status"].values != "fixed"
    values = np.clip(*(result[f"parameter_{x}"].values for x in ("value", "minimum", "maximum")))
    return dict(zip(result["parameter"].values[free].tolist(), values[free].tolist(), strict=True))


def check_count(name: str, count: int) -> int:
    if isinstance(count, bool) or not hasattr(count, "__index__") or count < 1:
        raise ConfigError(f"`{name}` must be a whole number from 1 up, not {count!r}.")
    return count
