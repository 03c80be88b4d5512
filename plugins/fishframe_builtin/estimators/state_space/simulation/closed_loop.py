"""The state-space model in strategy evaluation: as the assessment, and as the truth."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np
from scipy.special import ndtri

from fishframe.interfaces import Array, Model, ObservationModel, Optimiser, QuickFit, Truths, create
from fishframe_builtin.estimators.state_space.earlier import Earlier
from fishframe_builtin.estimators.state_space.fitting import Optimum, likelihood_of, optimum_of
from fishframe_builtin.estimators.state_space.noise.correlation import correlation_matrices
from fishframe_builtin.estimators.state_space.noise.families import Family
from fishframe_builtin.estimators.state_space.settings.grouping import ZERO, extended
from fishframe_builtin.estimators.state_space.stock_model import StockModel


@cache
def _quick_optimiser() -> Optimiser:
    """It gives the estimates to a few hundredths of an sd."""
    options = {"use": "least-squares", "tolerance": 0.01, "max_iterations": 40}
    optimiser: Optimiser = create(Optimiser, options)
    return optimiser


def quick_refit(stock: StockModel, model: Model) -> QuickFit:
    """From last year's estimates, with no standard errors. If that stalls, a whole search."""
    (equations, likelihood), fit = likelihood_of(stock), None
    if np.isfinite(likelihood(stock.parameters.start)):
        quick = replace(model, optimiser=_quick_optimiser(), starts=1)
        fit = likelihood.fit(quick, with_errors=False)
    if not (fit and fit.converged):
        optimum = optimum_of(stock, model)
        equations, likelihood, fit = optimum.equations, optimum.likelihood, optimum.fit
    states, population = likelihood.states(fit.vector), equations.population
    numbers, fishing = states.value(population.numbers), states.value(population.fishing_mortality)
    natural, years = (
        states.value(population.biology["natural_mortality"]),
        stock.history.catch_years,
    )
    typical, names = (stock.curve.parents, stock.curve.recruits), list(fit.parameters.names)
    memory = Earlier(
        population.years[0], population.ages, numbers, fishing, names, fit.vector, typical
    )
    return QuickFit(
        population.ages, numbers[:-1], natural[:years], fishing[:years], fit.converged, memory
    )


def draw_truths(optimum: Optimum, draws: int, rng: np.random.Generator) -> Truths:
    """The parameters from their covariance, and the states given those."""
    stock, population, fit = optimum.equations.stock, optimum.equations.population, optimum.fit
    years = slice(stock.history.catch_years - 1, -1)
    last_states = population.numbers[years], population.fishing_mortality[years]
    vectors, (numbers, fishing) = optimum.likelihood.draw(fit, last_states, draws, rng)
    natural = stock.natural_mortality(fit.vector)[years.start]
    drawn = np.array([stock.natural_mortality(it)[years.start] for it in vectors])
    values = extended(vectors)
    return Truths(
        numbers,
        fishing,
        np.divide(drawn, natural, out=np.ones(drawn.shape), where=natural > 0),
        values[:, stock.grouping.process_sd],
        _quantile(stock.families["survival"], fit.vector),
        _observation_model(optimum, values),
    )


def _observation_model(optimum: Optimum, values: Array) -> ObservationModel:
    """The catch keeps its last multipliers. Each series keeps the mean of its past sds.

    A known or unstructured correlation is kept only between neighbouring ages.
    """
    stock, vector = optimum.equations.stock, optimum.fit.vector
    states, estimates = optimum.likelihood.states(vector), extended(vector)
    reported = 1 / values[:, stock.grouping.multiplier[stock.history.last_fished]]
    series, noises, columns = [], [], []
    for observed in optimum.equations.observed:
        source, groups, past_sd = observed.source, observed.groups, states.value(observed.sd)
        series += source.labels(stock.history.cells.ages)
        noises += [_quantile(stock.families["source", source.name], vector)] * len(source.first)
        matrices = correlation_matrices(groups, estimates, source.first)
        for column, age in enumerate(source.first):
            q, power = groups.catchability[age], values[:, groups.power[age]]
            scale = values[:, q] * np.exp((1 - power) * stock.usual_log_size[q])
            seen = source.seen[:, column]
            sd = np.full(len(values), past_sd[seen, column].mean())
            if groups.link[age] == ZERO and not groups.has_absolute_cvs:
                sd *= values[:, groups.sd[age]] / estimates[groups.sd[age]]
            between = groups.correlation[source.first[column - 1] : age] if column else [ZERO]
            rho = values[:, between].prod(axis=1)
            if column and matrices is not None:
                rho += np.broadcast_to(matrices[:, column, column - 1], seen.shape)[seen].mean()
            columns.append([reported[:, age] if source.type == "catch" else scale, power, sd, rho])
    catchability, power, sd, correlation = np.transpose(columns, (1, 2, 0))
    return ObservationModel(series, catchability, power, sd, correlation, noises)


def _quantile(family: Family | None, vector: Array) -> Callable[[Array], Array]:
    quantile: Callable[[Array], Array] = family.at(vector).quantile if family else ndtri
    return quantile
