"""A fitted state-space model as a result dataset."""

import json

import numpy as np
import xarray as xr

from fishframe.interfaces import (
    TOTALS,
    Array,
    Integers,
    build_result,
    interval,
    joint_states,
    mean_f_weights,
    variable,
)
from fishframe_builtin.estimators.state_space.fitting import Optimum
from fishframe_builtin.estimators.state_space.results import intervals
from fishframe_builtin.estimators.state_space.results.description import describe, notes
from fishframe_builtin.estimators.state_space.results.series import Observations
from fishframe_builtin.estimators.state_space.results.warnings import alarms, warnings
from fishframe_builtin.estimators.state_space.settings.grouping import Grouping, extended

_TOTALS = TOTALS | {"total_catch": "estimated catch, by weight if there are weights"}
_PROCESSES = ("steps in fishing mortality", "noise in survival", "noise in recruitment")
_BIOLOGY = (
    "natural_mortality",
    "stock_weight",
    "maturity",
    "f_before_spawning",
    "m_before_spawning",
)


def state_space_result(data: xr.Dataset, optimum: Optimum) -> xr.Dataset:
    stock, population = optimum.equations.stock, optimum.equations.population
    states = optimum.states
    past, later = slice(stock.history.catch_years), slice(stock.history.catch_years, None)
    numbers = intervals.of_each(states, population.numbers)
    fishing = intervals.of_each(states, population.fishing_mortality)
    natural, observations = stock.natural_mortality(optimum.fit.vector), Observations(optimum)
    at_age = intervals.totals_at_age(population, mean_f_weights(data))
    totals = {name: intervals.of_sum(states, parts) for name, parts in at_age.items()}
    own = {
        **interval("fishing_mortality", ("year", "age"), fishing[:, past], "fishing mortality"),
        **interval("total_catch", "year", totals["total_catch"][:, past], _TOTALS["total_catch"]),
        **observations.variables(),
        **_joint_states(optimum),
        **_for_projection(optimum, natural),
        **_likelihood_parts(optimum),
        **_recruitment(optimum),
    }
    by_age = {"abundance": numbers, "fishing_mortality": fishing}
    for name, quantiles in (by_age | totals).items():
        dims, words = ("forecast_year", "age")[: quantiles.ndim - 1], _TOTALS.get(name, name)
        own |= interval(
            f"predicted_{name}", dims, quantiles[:, later], f"predicted {words}".replace("_", " ")
        )
    result = build_result(
        data.isel(year=past),
        abundance=numbers[:, past],
        natural_mortality=natural[past],
        fishing_mortality=fishing[1, past],
        series=observations.series(),
        fit=optimum.fit,
        likelihood_of="log catch and log surveys, with the states integrated out",
        n_observations=sum(int(source.seen.sum()) for source in stock.history.sources),
        totals={name: quantiles[:, past] for name, quantiles in totals.items()},
        warnings=list(warnings(optimum)),
        notes=list(notes(stock)),
        variables=own,
        alarms=list(alarms(stock, optimum.fit, fishing[1])),
    )
    result.attrs.update(
        structure=json.dumps(describe(stock), ensure_ascii=False),
        typical_parents=float(np.exp(stock.curve.parents)),
        typical_recruits=float(np.exp(stock.curve.recruits)),
        marginal_likelihood=1,
    )
    return result


def _joint_states(optimum: Optimum) -> dict[str, xr.Variable]:
    """From the last catch to the last observation: where a forecast starts."""
    population = optimum.equations.population
    years = slice(optimum.equations.stock.history.catch_years - 1, -1)
    logs = np.hstack([np.log(population.numbers), np.log(population.fishing_mortality)])
    covariance, kinds = optimum.states.covariance(logs[years]), ("abundance", "fishing_mortality")
    return joint_states(population.years[years], population.ages, covariance, kinds)


def _for_projection(optimum: Optimum, natural: Array) -> dict[str, xr.Variable]:
    """The noise in survival and F, the last multipliers, and the biology after the last catch."""
    history, grouping = optimum.equations.stock.history, optimum.equations.stock.grouping
    values = extended(optimum.fit.vector)
    by_age = np.append(np.nan, values[grouping.process_sd[1:]])
    variables = {"survival_sd": variable("age", by_age, "sd of the log of survival into this age")}
    variables["f_step_covariance"] = variable(
        ("age", "other_age"),
        _f_step_covariance(grouping, history.cells.ages, values),
        "covariance of the yearly steps in log F",
    )
    variables["reported_share"] = variable(
        "age",
        1 / values[grouping.multiplier[history.last_fished]],
        "share of the catch that is reported in the last years",
    )
    tables = {**history.cells.tables, "natural_mortality": natural}
    names = [name for name in _BIOLOGY if name in tables]
    later = np.array([tables[name][history.catch_years : -1] for name in names])
    if later.size:
        dims, words = ("later_table", "later_year", "age"), "biology after the last catch"
        variables["later_biology"] = variable(dims, later, words)
        variables["later_biology"].attrs["tables"] = " ".join(names)
    return variables


def _f_step_covariance(grouping: Grouping, ages: Integers, values: Array) -> Array:
    """Ages of one group step together. An age that is not fished has an sd of zero."""
    group = np.zeros(len(ages))
    for number, own in enumerate(grouping.f_groups):
        group[np.isin(ages, own)] = number
    sd, rho = values[grouping.f_sd], values[grouping.f_correlation[0]]
    return np.asarray(np.outer(sd, sd) * rho ** np.abs(group - group[:, None]))


def _likelihood_parts(optimum: Optimum) -> dict[str, xr.Variable]:
    """The terms of each part at the mode. What remains is from integrating over the states."""
    equations, losses = optimum.equations, optimum.states.losses
    survival = np.vstack([losses(term) for term in equations.survival])
    processes = losses(equations.f_steps), survival, losses(equations.recruitment)
    parts = [it[:-1].sum() for it in processes]  # nothing observes the last year
    parts += [losses(it.term).sum() for it in equations.observed]
    names = [*_PROCESSES, *(it.source.name for it in equations.observed), "hidden states"]
    shares = [*parts, optimum.fit.objective - sum(parts)]
    return {
        "part": variable("part", np.array(names, str), "part of the model"),
        "likelihood_part": variable("part", shares, "share of the negative log likelihood"),
    }


def _recruitment(optimum: Optimum) -> dict[str, xr.Variable]:
    equations = optimum.equations

    def by_year(logs: Array) -> Array:
        values = np.append(np.nan, np.exp(optimum.states.value(logs)))
        return values[: equations.stock.history.catch_years]

    median = by_year(equations.log_median)
    variables = {"expected_recruits": variable("year", median, "median recruits by the form alone")}
    if equations.stock.curve.form.follows == "spawners":
        variables["spawners"] = variable(
            "year", by_year(equations.log_parents), "spawning biomass that produced the recruits"
        )
    return variables
