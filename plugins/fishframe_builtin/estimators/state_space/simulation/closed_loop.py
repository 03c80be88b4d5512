"""The state-space model in strategy evaluation: as the assessment, and as the truth."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from fishframe.interfaces import Array, Fit, Model, ObservationModel, QuickFit, Truths
from fishframe_builtin.estimators.state_space.earlier import Earlier
from fishframe_builtin.estimators.state_space.fitting import fit_model, search
from fishframe_builtin.estimators.state_space.hessian import half_solve
from fishframe_builtin.estimators.state_space.layout import CATCH, SURVIVAL
from fishframe_builtin.estimators.state_space.likelihood import Likelihood
from fishframe_builtin.estimators.state_space.stock_model import Specification
from fishframe_builtin.optimisers.least_squares import LeastSquares

_QUICK = LeastSquares(tolerance=0.01, max_iterations=40)  # estimates to a few hundredths of an sd


def quick_refit(specification: Specification, model: Model) -> QuickFit:
    """From last year's estimates, with no standard errors. If that stalls, a whole search."""
    likelihood = Likelihood(specification, gaussian=False)
    likelihood.hold_uninformed_cohorts()
    parameters, fit = specification.parameters, None
    if np.isfinite(likelihood(parameters.start)):
        quick = replace(model, optimiser=_QUICK, starts=1)
        fit = search(likelihood, parameters, quick, likelihood.latest_curvature)
    if not (fit and fit.converged):
        likelihood, fit = fit_model(specification, model)
    cells, curve, years = (
        specification.history.cells,
        specification.curve,
        specification.history.catch_years,
    )
    numbers, fishing = specification.states.tables(likelihood.at(fit.vector).mode.point.u)
    typical = curve.parents, curve.recruits
    memory = Earlier(
        cells.years[0], cells.ages, numbers, fishing, list(parameters.names), fit.vector, typical
    )
    natural = specification.natural(fit.vector)
    return QuickFit(
        cells.ages, numbers[:-1], natural[:years], fishing[:years], fit.converged, memory
    )


def draw_truths(likelihood: Likelihood, fit: Fit, draws: int, rng: np.random.Generator) -> Truths:
    """The parameters from their covariance, and the states given those."""
    specification, parameters = likelihood.specification, fit.parameters
    mode, states = likelihood.at(fit.vector).mode, specification.states
    # A parameter that the data leaves free would be drawn from all of its range.
    known = ~fit.unidentified[parameters.free]
    strength, directions = np.linalg.eigh(fit.covariance * np.outer(known, known))
    moves = directions * np.sqrt(np.maximum(strength, 0)) @ rng.standard_normal((len(known), draws))
    bounds = parameters.point(parameters.lower), parameters.point(parameters.upper)
    vectors = np.array([parameters.vector(np.clip(fit.point + it, *bounds)) for it in moves.T])

    years = slice(specification.history.catch_years - 1, -1)
    first = states.numbers[years].min()
    scores = rng.standard_normal((len(mode.point.u) - first, draws))
    u = mode.point.u[first:, None] + likelihood.sensitivity[first:] @ moves
    u += half_solve(mode.factor[first:], scores, transposed=True)
    fished = states.fishing[years] >= 0
    natural = specification.natural(fit.vector)[years.start]
    drawn = np.array([specification.natural(it)[years.start] for it in vectors])
    extended = np.column_stack([np.zeros(draws), np.ones(draws), vectors])
    return Truths(
        np.exp(u.T[:, states.numbers[years] - first]),
        np.exp(u.T[:, (states.fishing[years] - first) * fished]) * fished,
        np.divide(drawn, natural, out=np.ones(drawn.shape), where=natural > 0),
        extended[:, specification.structure.process_sd],
        _noise(specification, fit, SURVIVAL),
        _observation_model(specification, fit, extended),
    )


def _observation_model(specification: Specification, fit: Fit, extended: Array) -> ObservationModel:
    """The catch keeps its last multipliers, and a known CV is the mean of the past ones."""
    history, roles = specification.history, specification.layout.roles
    pivots = np.zeros(extended.shape[1])
    pivots[roles.factor] = specification.pivot
    last_fished = np.flatnonzero(history.fleets[0].seen.any(axis=1))[-1]
    reported = 1 / extended[:, specification.structure.multiplier[last_fished]]
    series, noises, columns = [], [], []
    for part, (fleet, places) in enumerate(
        zip(history.fleets, specification.structure.fleets, strict=True), CATCH
    ):
        series += fleet.labels(history.cells.ages)
        noises += [_noise(specification, fit, part)] * len(fleet.first)
        for column, age in enumerate(fleet.first):
            q, power = places.catchability[age], extended[:, places.power[age]]
            links = places.correlation[fleet.first[column - 1] : age] if column else [0]
            scale = extended[:, q] * np.exp((1 - power) * pivots[q])
            columns.append(
                [
                    reported[:, age] if part == CATCH else scale,
                    power,
                    extended[:, places.sd[age]]
                    * fleet.sd_factor[fleet.seen[:, column], column].mean(),
                    extended[:, links].prod(axis=1),
                ]
            )
    catchability, power, sd, correlation = np.transpose(columns, (1, 2, 0))
    return ObservationModel(series, catchability, power, sd, correlation, noises)


def _noise(specification: Specification, fit: Fit, part: int) -> Callable[[Array], Array]:
    for family in specification.families.members:
        if part in specification.layout.roles.part[family.rows]:
            return family.at(fit.parameters, fit.vector).quantile
    quantile: Callable[[Array], Array] = ndtri
    return quantile
