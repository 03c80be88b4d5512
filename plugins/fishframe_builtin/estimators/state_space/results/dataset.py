"""A fitted state-space model as a result dataset."""

import json

import numpy as np
import xarray as xr

from fishframe.interfaces import (
    TOTALS,
    Array,
    Fit,
    Integers,
    build_result,
    interval,
    joint_states,
    mean_f_weights,
    share_caught,
    total_weights,
    variable,
)
from fishframe_builtin.estimators.state_space.equations import summed
from fishframe_builtin.estimators.state_space.history import History
from fishframe_builtin.estimators.state_space.layout import CATCH
from fishframe_builtin.estimators.state_space.likelihood import Evaluation, Likelihood
from fishframe_builtin.estimators.state_space.results.description import describe, notes
from fishframe_builtin.estimators.state_space.results.intervals import Uncertainty
from fishframe_builtin.estimators.state_space.results.series import Observations
from fishframe_builtin.estimators.state_space.results.warnings import alarms, warnings
from fishframe_builtin.estimators.state_space.settings.grouping import Structure
from fishframe_builtin.estimators.state_space.stock_model import Specification

_TOTALS = TOTALS | {"total_catch": "estimated catch, by weight if there are weights"}
_PROCESSES = ("steps in fishing mortality", "noise in survival", "noise in recruitment")
_BIOLOGY = (
    "natural_mortality",
    "stock_weight",
    "maturity",
    "f_before_spawning",
    "m_before_spawning",
)


def state_space_result(stock: xr.Dataset, likelihood: Likelihood, fit: Fit) -> xr.Dataset:
    specification, found = likelihood.specification, likelihood.at(fit.vector)
    history, curve = specification.history, specification.curve
    past, later = slice(history.catch_years), slice(history.catch_years, None)
    uncertainty, observations = Uncertainty(likelihood, fit), Observations(specification, found)
    numbers, fishing = uncertainty.at_age()
    totals = {
        **uncertainty.totals(lambda natural, fishing: _weights(history, natural, fishing)),
        "recruits": numbers[:, :, 0],
        "mean_fishing_mortality": uncertainty.mean_f(mean_f_weights(stock)),
    }
    own = {
        **interval("fishing_mortality", ("year", "age"), fishing[:, past], "fishing mortality"),
        **interval("total_catch", "year", totals["total_catch"][:, past], _TOTALS["total_catch"]),
        **observations.variables(fit),
        **_joint_states(history, uncertainty),
        **_for_projection(specification, found, uncertainty.natural),
        **_likelihood_parts(specification, found),
        **_recruitment(specification, found),
    }
    by_age = {"abundance": numbers, "fishing_mortality": fishing}
    for name, quantiles in (by_age | totals).items():
        dims, words = ("forecast_year", "age")[: quantiles.ndim - 1], _TOTALS.get(name, name)
        own |= interval(
            f"predicted_{name}", dims, quantiles[:, later], f"predicted {words}".replace("_", " ")
        )
    result = build_result(
        stock.isel(year=past),
        abundance=numbers[:, past],
        natural_mortality=uncertainty.natural[past],
        fishing_mortality=fishing[1, past],
        series=observations.series(),
        fit=fit,
        likelihood_of="log catch and log surveys, with the states integrated out",
        n_observations=int((specification.layout.roles.part >= CATCH).sum()),
        totals={name: quantiles[:, past] for name, quantiles in totals.items()},
        warnings=list(warnings(likelihood, found)),
        notes=list(notes(specification)),
        variables=own,
        alarms=list(alarms(specification, fit, fishing[1])),
    )
    result.attrs.update(
        structure=json.dumps(describe(specification), ensure_ascii=False),
        typical_parents=float(np.exp(curve.parents)),
        typical_recruits=float(np.exp(curve.recruits)),
        marginal_likelihood=1,
    )
    return result


def _weights(history: History, natural: Array, fishing: Array) -> dict[str, Array]:
    tables = history.cells.tables
    caught = share_caught(natural, fishing) * tables.get("catch_weight", 1.0)
    return {**total_weights(tables, natural, fishing), "total_catch": caught}


def _joint_states(history: History, uncertainty: Uncertainty) -> dict[str, xr.Variable]:
    """From the last catch to the last observation: where a forecast starts."""
    rows, cells = slice(history.catch_years - 1, -1), history.cells
    covariance, kinds = uncertainty.joint_covariance(rows), ("abundance", "fishing_mortality")
    return joint_states(cells.years[rows], cells.ages, covariance, kinds)


def _for_projection(
    specification: Specification, found: Evaluation, natural: Array
) -> dict[str, xr.Variable]:
    """The noise in survival and F, the last multipliers, and the biology after the last catch."""
    history, sd = specification.history, found.coefficients.extended
    by_age = np.append(np.nan, sd[specification.structure.process_sd[1:]])
    variables = {"survival_sd": variable("age", by_age, "sd of the log of survival into this age")}
    variables["f_step_covariance"] = variable(
        ("age", "other_age"),
        _f_step_covariance(specification.structure, history.cells.ages, sd),
        "covariance of the yearly steps in log F",
    )
    last_fished = np.flatnonzero(history.fleets[0].seen.any(axis=1))[-1]
    variables["reported_share"] = variable(
        "age",
        1 / sd[specification.structure.multiplier[last_fished]],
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


def _f_step_covariance(structure: Structure, ages: Integers, extended: Array) -> Array:
    """Ages of one group step together. An age that is not fished has an sd of zero."""
    group = np.zeros(len(ages))
    for number, own in enumerate(structure.f_groups):
        group[np.isin(ages, own)] = number
    sd, rho = extended[structure.f_sd], extended[structure.f_correlation[0]]
    return np.asarray(np.outer(sd, sd) * rho ** np.abs(group - group[:, None]))


def _likelihood_parts(specification: Specification, found: Evaluation) -> dict[str, xr.Variable]:
    """The terms of each part at the mode. What remains is from integrating over the states."""
    (own, _, w, nu), e = found.mode.joint.whitening, found.mode.point.residuals.e
    terms = (w * e / 2 - nu) * e - np.log(own / np.sqrt(2 * np.pi))
    for family, sweep in zip(specification.families.members, found.settled.tilted, strict=True):
        terms[family.rows] += sweep.correction
    roles = specification.layout.roles
    parts = summed(roles.part, terms * (roles.year < roles.year.max()))
    names = [*_PROCESSES, *(it.name for it in specification.history.fleets), "hidden states"]
    return {
        "part": variable("part", np.array(names, str), "part of the model"),
        "likelihood_part": variable(
            "part",
            np.append(parts, found.value - parts.sum()),
            "share of the negative log likelihood",
        ),
    }


def _recruitment(specification: Specification, found: Evaluation) -> dict[str, xr.Variable]:
    curve, point = specification.curve, found.mode.point
    years, sums = specification.history.catch_years, specification.recruit_sums
    median = np.append(np.nan, np.exp(point.phi[0, sums]))[:years]
    variables = {"expected_recruits": variable("year", median, "median recruits by the form alone")}
    if curve.form.follows == "spawners":
        parents = np.append(np.nan, np.exp(point.sums.value[sums]))[:years]
        variables["spawners"] = variable(
            "year", parents, "spawning biomass that produced the recruits"
        )
    return variables
