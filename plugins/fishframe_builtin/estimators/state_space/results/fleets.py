"""Fishing mortality and catch by fleet, as variables. A stock with one catch has none."""

import numpy as np
import xarray as xr

from fishframe.interfaces import Array, interval, variable
from fishframe_builtin.estimators.state_space.fitting import Optimum
from fishframe_builtin.estimators.state_space.model.catch import reported_catch
from fishframe_builtin.estimators.state_space.results import intervals

_WORDS = {
    "fishing_mortality": "fishing mortality by fleet",
    "mean_fishing_mortality": "mean fishing mortality by fleet",
    "total_catch": "estimated catch by fleet, by weight if there are weights",
}


def by_fleet(data: xr.Dataset, optimum: Optimum, in_mean_f: Array) -> dict[str, xr.Variable]:
    """With the fleets' own tables, to the last catch."""
    equations, states = optimum.equations, optimum.states
    history, population = equations.stock.history, equations.population
    if history.all_fleets is None:
        return {}
    estimates: dict[str, list[Array]] = {name: [] for name in _WORDS}
    fished = dict(zip((it.name for it in history.fleets), equations.fishing, strict=True))
    for number, name in enumerate(history.all_fleets.names):
        fishing = fished.get(name, population.fishing_mortality * 0.0)
        weight = population.biology.get("catch_weight", 1.0)
        if "catch_weight" in history.all_fleets.tables:
            weight = history.all_fleets.tables["catch_weight"][number]
        catch = reported_catch(population, fishing, np.ones(())) * weight
        estimates["fishing_mortality"].append(intervals.of_each(states, fishing))
        estimates["mean_fishing_mortality"].append(intervals.of_sum(states, fishing * in_mean_f))
        estimates["total_catch"].append(intervals.of_sum(states, catch))
    past, later = slice(history.catch_years), slice(history.catch_years, None)
    variables = {
        str(name): table.isel(year=past, missing_dims="ignore").copy()
        for name, table in data.variables.items()
        if "fleet" in table.dims or name == "summed_catch"
    }
    for name, each in estimates.items():
        quantiles = np.stack(each, axis=1)
        dims = ("fleet", "year", "age")[: quantiles.ndim - 1]
        variables |= interval(f"fleet_{name}", dims, quantiles[:, :, past], _WORDS[name])
    fishing = np.array([it[1, later] for it in estimates["fishing_mortality"]])
    dims = ("fleet", "forecast_year", "age")
    variables["predicted_fleet_fishing_mortality"] = variable(dims, fishing, "predicted F by fleet")
    return variables
