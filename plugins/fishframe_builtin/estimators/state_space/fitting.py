"""The search: with Gaussian noise first, and from there with the model's own."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fishframe import FitError
from fishframe.interfaces import Array, Fit, Model, ParameterSet, fit_parameters
from fishframe_builtin.estimators.state_space.likelihood import SETTLED, Likelihood
from fishframe_builtin.estimators.state_space.settings.parameters import resumed
from fishframe_builtin.estimators.state_space.stock_model import Specification

_STARTS = 3  # where a form has local optima. Each start here costs a whole fit.


def fit_model(specification: Specification, model: Model) -> tuple[Likelihood, Fit]:
    parameters = specification.parameters
    likelihood = Likelihood(specification, gaussian=True)
    likelihood.hold_uninformed_cohorts()
    if not np.isfinite(likelihood(parameters.start)):
        raise FitError(
            "The model could not estimate the stock at the starting values of its parameters. "
            "Check the data with `fishframe check`, and any `fix` or `start`."
        )
    if model.starts is None and np.isfinite(parameters.spread[parameters.free]).any():
        model = replace(model, starts=_STARTS)
    if not specification.families.members:
        return likelihood, search(likelihood, parameters, model, likelihood.hessian)
    shapes = [name for it in specification.families.members for name in it.shapes.values()]
    gaussian = parameters.holding(np.isin(parameters.names, shapes))
    vector = search(likelihood, gaussian, model, likelihood.latest_curvature).vector
    parameters = resumed(parameters, parameters.names, vector)
    near, model = likelihood.at(vector).mode, replace(model, starts=1)
    for cautious in (False, True):
        likelihood = Likelihood(specification, False, near, cautious)
        fit = search(likelihood, parameters, model, likelihood.hessian)
        if likelihood.at(fit.vector).settled.change > SETTLED:
            fit = replace(fit, shortfall=np.inf)
        if fit.converged:
            break
    return likelihood, fit


def search(
    likelihood: Likelihood,
    parameters: ParameterSet,
    model: Model,
    hessian: Callable[[Array], Array],
) -> Fit:
    return fit_parameters(
        likelihood,
        parameters,
        model,
        gradient=likelihood.gradient,
        curvature=likelihood.curvature,
        hessian=hessian,
    )
