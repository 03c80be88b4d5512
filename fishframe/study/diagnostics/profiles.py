"""Profiles: the best objective with one parameter held at each of a range of values."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from fishframe.errors import ConfigError
from fishframe.kinds.estimator import Model
from fishframe.numerics.arrays import Array
from fishframe.results.building import variable
from fishframe.results.totals import TOTALS
from fishframe.study.diagnostics.refits import Refit, estimates, quantities, refit
from fishframe.study.followups import Fitted, FollowUp
from fishframe.study.jobs import Job
from fishframe.text import suggest

_POINTS = 11
_REACH = 3.0  # standard errors on either side of the estimate


def profile(
    stock: xr.Dataset,
    parameter: str | Sequence[str],
    values: Sequence[float] | None = None,
    *,
    seed: int = 0,
    jobs: int | None = None,
    **model: Any,
) -> xr.Dataset:
    """Profile one or more parameters, given by their full names, such as `natural_mortality.m`.

    `values` defaults to three standard errors on either side of the estimate. The other arguments
    are those of `assess`.
    """
    names = (parameter,) if isinstance(parameter, str) else tuple(parameter)
    if not names or (values is not None and not len(values)):
        raise ConfigError("A profile needs at least one parameter and one value.")
    chosen = None if values is None else tuple(map(float, values))
    return Profiles(names, chosen, strict=True).run_alone(stock, seed, jobs, model)


@dataclass(frozen=True)
class Profiles(FollowUp):
    """Unless `strict`, a model need have only one of the parameters."""

    kind = "profiles"
    names: tuple[str, ...]
    values: tuple[float, ...] | None = None
    strict: bool = False

    def obstacle(self, fitted: Fitted) -> str | None:
        known = fitted.result["parameter"].values.tolist()
        unknown = [name for name in self.names if name not in known]
        if unknown and (self.strict or len(unknown) == len(self.names)):
            return f"The model has no parameter '{unknown[0]}'. {suggest(unknown[0], known)}"
        return None

    def count(self, stock: xr.Dataset) -> int:
        return len(self.names) * (len(self.values) if self.values else _POINTS)

    def jobs(self, fitted: Fitted) -> Iterator[tuple[tuple[str, int], Job]]:
        best, years = estimates(fitted.result), fitted.result["year"].values[-1:]
        for name, values in self._grids(fitted.result).items():
            for point, value in enumerate(values):
                model = fitted.reseeded(self.kind, name, point).with_parameters(
                    "fix", {name: value}
                )
                yield (name, point), partial(_refit_from, best, fitted.stock, model, years)

    def collect(self, fitted: Fitted, outcomes: Mapping[tuple[str, int], Refit]) -> xr.Dataset:
        grids, names = self._grids(fitted.result), quantities(fitted.result)
        held = np.array(list(grids.values()))
        table = np.full((2 + len(names), *held.shape), np.nan)
        for (name, point), it in outcomes.items():
            found = [it.objective, it.converged, *(it.totals[total][0] for total in names)]
            table[:, list(grids).index(name), point] = found
        columns = {
            "value": (held, "value at which the parameter is held"),
            "objective": (table[0], "objective at the optimum"),
            "excess": (
                table[0] - fitted.result.attrs["objective"],
                "objective, less that of the fit",
            ),
            "converged": (table[1], "whether it converged"),
        } | {n: (t, f"{TOTALS[n]} in the last year") for n, t in zip(names, table[2:], strict=True)}
        return xr.Dataset(
            {name: variable(("profiled", "profile_point"), *it) for name, it in columns.items()},
            {"profiled": variable("profiled", list(grids), "parameter profiled")},
            {"is_likelihood": int(bool(fitted.result.attrs["likelihood_of"]))},
        )

    def _grids(self, result: xr.Dataset) -> dict[str, Array]:
        return {
            name: np.array(self.values) if self.values else _around(result.sel(parameter=name))
            for name in self.names
            if name in result["parameter"].values
        }


def _around(parameter: xr.Dataset) -> Array:
    """Values near the estimate, which is among them. With no standard error, much of the range."""
    value, error, lower, upper = (
        float(parameter[f"parameter_{x}"]) for x in ("value", "se", "minimum", "maximum")
    )
    positive = lower > 0
    low, centre, high = np.log([lower, value, upper]) if positive else (lower, value, upper)
    reach = _REACH * error / (value if positive else 1) if error > 0 else (high - low) / 4
    grid = np.linspace(max(centre - reach, low), min(centre + reach, high), _POINTS)
    grid[np.argmin(np.abs(grid - centre))] = centre
    return np.asarray(np.clip(np.exp(grid) if positive else grid, lower, upper))


def _refit_from(start: Mapping[str, float], stock: xr.Dataset, model: Model, years: Array) -> Refit:
    """From the fit's own estimates, so that the profile follows its optimum and not another."""
    try:
        return refit(stock, replace(model.with_parameters("start", start), starts=1), years)
    except ConfigError:  # holding one parameter has moved the bounds of another past its estimate
        return refit(stock, model, years)
