"""Identification: the mortality and noise parameters of greatest likelihood."""

from dataclasses import dataclass, replace

import numpy as np

from fishframe.cohort.likelihood import Likelihood
from fishframe.cohort.rates import FORMS, Rates
from fishframe.cohort.residuals import Residuals
from fishframe.cohort.survey import Survey
from fishframe.cohort.unsurveyed import fit_unsurveyed, uninformed_elements
from fishframe.errors import FitError, IncompatibleError
from fishframe.interfaces import Distribution, Fit, Model, ParameterSet, Problem, mean_f_weights
from fishframe.interfaces.fit import uncertainty
from fishframe.interfaces.search import search
from fishframe.numerics.arrays import Array

NOISES = ("process_noise", "catch_noise")


@dataclass(frozen=True, eq=False)
class Identification:
    """What the cohort estimators have in common: it does not depend on which one follows."""

    fit: Fit
    natural_mortality: Array
    fishing_mortality: Array
    process_noise: Distribution
    catch_noise: Distribution
    process_residual: Array
    catch_residual: Array
    log_mean_f_sd: Array
    """The standard error of each year's log mean fishing mortality; NaN if none can be given."""
    warnings: list[str]

    @property
    def total_mortality(self) -> Array:
        return self.natural_mortality + self.fishing_mortality


def cohort_parameters(survey: Survey, model: Model) -> ParameterSet:
    """The model's parameters, once it is known that the data can start a fit of them."""
    forms = {slot: getattr(model, slot) for slot in FORMS}
    noises = {slot: getattr(model, slot) for slot in NOISES}
    parameters = ParameterSet.of(
        **{slot: (form, form.parameters(survey.cells)) for slot, form in forms.items()},
        **{slot: (noise, noise.parameters()) for slot, noise in noises.items()},
        estimator=(model.estimator, []),
    )
    residuals = Residuals(survey)
    if not len(residuals.process) or not len(residuals.catch):
        raise IncompatibleError(
            "The cohort model needs some cohort to be surveyed in two years running, and some "
            "surveyed cell to have a catch. Check the years and ages of `abundance`."
        )
    _, fishing = Rates(model, survey.cells, parameters)(parameters.start)
    if (impossible := (fishing <= 0) & np.isfinite(survey.log_catch)).any():
        raise IncompatibleError(
            f"Fishing mortality is zero at {survey.cells.describe(impossible)}, yet fish were "
            "caught there. Raise the rates, or leave those catches empty."
        )
    return parameters


def identify(survey: Survey, model: Model) -> Identification:
    declared = cohort_parameters(survey, model)
    uninformed = uninformed_elements(survey, Rates(model, survey.cells, declared))
    parameters = declared.holding(uninformed)
    likelihood = Likelihood(survey, model, parameters)
    problem = likelihood.problem
    best = search(problem, likelihood.searched, model)
    vector, residuals = likelihood.evaluate(best.point)
    vector = likelihood.rates.canonical(vector)
    vector, warnings = fit_unsurveyed(survey, model, declared, uninformed, vector)
    rates = Rates(model, survey.cells, parameters)
    natural, fishing = rates(vector)
    if not all(np.isfinite(rate).all() and rate.min() >= 0 for rate in (natural, fishing)):
        raise FitError("The fitted mortality is negative or not finite. Check the forms' bounds.")

    # The fitted scales are too small by the degrees of freedom that the rates use up.
    count = int(parameters.free.sum())
    spare = len(residuals) - count
    if spare <= 0:
        warnings.append(
            f"The model has {count} parameters for {len(residuals)} observations, so neither its "
            "estimates nor its intervals mean much. Choose simpler forms, or fix parameters."
        )
    information = likelihood.information(vector, rates) * max(spare, 1) / len(residuals)
    covariance, unidentified = uncertainty(parameters, vector, information)
    shortfall = best.value - _probe(problem, likelihood.searched.point(vector))
    fit = Fit(parameters, vector, best.value, covariance, unidentified, shortfall, best.details)
    log_mean_f_sd = _log_mean_f_sd(survey, rates, fit)
    if uninformed.any():
        log_mean_f_sd[~likelihood.residuals.informed.reshape(fishing.shape).any(axis=1)] = np.nan
    process, catch = (Distribution(getattr(model, slot), fit.values(slot)) for slot in NOISES)
    return Identification(
        replace(fit, unidentified=unidentified | uninformed),
        natural,
        fishing,
        process,
        catch,
        likelihood.residuals.table(residuals, likelihood.residuals.process),
        likelihood.residuals.table(residuals, likelihood.residuals.catch),
        log_mean_f_sd,
        warnings,
    )


def _probe(problem: Problem, point: Array) -> float:
    """The least objective that Gauss-Newton steps of many sizes reach from the point.

    It is a difference of log likelihoods, so the verdict drawn from it has no units, and it is
    the same test whichever optimiser found the point.
    """
    assert problem.linearise
    least = problem.objective(point)
    for smoothing in (0.0,) if problem.smooth else (1e-1, 1e-2, 1e-3):
        local = problem.linearise(point, smoothing)
        for damping in np.logspace(-4, 4, 5):
            least = min(least, problem.objective(local.step(damping, problem.lower, problem.upper)))
    return least


def _log_mean_f_sd(survey: Survey, rates: Rates, fit: Fit) -> Array:
    """By the delta method."""
    weights = mean_f_weights(survey.stock)
    fishing = rates(fit.vector)[1]
    by_cell = rates.jacobian(fit.vector)[fishing.size :]
    ages = len(weights)
    by_year = sum(weight * by_cell[age::ages] for age, weight in enumerate(weights))
    variance = np.maximum((by_year * (by_year @ fit.covariance)).sum(axis=1), 0.0)
    return np.asarray(np.sqrt(variance) / np.maximum(fishing @ weights, 1e-300))
