"""Poisson counts whose log means are hidden, against quadrature."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, special, stats

from fishframe.engine.joint import Given, Joint
from fishframe.engine.mode import find_mode
from fishframe.interfaces import MarginalLikelihood, Term, Unknowns
from tests.engine.models import differences, fitted, parameter_set

RNG = np.random.default_rng(0)
COUNTS = RNG.poisson(np.exp(RNG.normal(4, 0.5, 30)))
VECTOR = np.array([3.8, -0.5])  # the mean and the log sd of the log means


def model():
    unknowns = Unknowns(parameter_set(*VECTOR))
    mean, log_sd = unknowns.parameters
    x = unknowns.states(np.zeros(len(COUNTS)), time=np.arange(len(COUNTS)))
    counts = Term(log_density=COUNTS * x - np.exp(x) - special.gammaln(COUNTS + 1))
    return unknowns, [Term(x - mean, np.exp(log_sd)), counts]


@pytest.fixture
def likelihood():
    return MarginalLikelihood(parameter_set(*VECTOR), *model())


def by_quadrature(vector):
    x = np.linspace(0, 8, 801)[:, None]
    density = stats.poisson.pmf(COUNTS, np.exp(x)) * stats.norm.pdf(x, vector[0], np.exp(vector[1]))
    return -np.log(np.trapezoid(density, x, axis=0)).sum()


def test_the_likelihood_is_within_the_error_of_laplaces_method(likelihood):
    """With a flat prior, that error is Stirling's: 1 / (12 n) for a count of n."""
    assert abs(likelihood(VECTOR) - by_quadrature(VECTOR)) < np.sum(1 / (12 * COUNTS))


def test_the_gradient_is_that_of_the_likelihood():
    """At an exact mode. A search accepts a rougher one while its steps are long."""
    joint = Joint(*model())

    def mode(vector):
        return find_mode(joint, Given(vector, joint.gaussian_sites), None, 1e-20, patience=0)

    assert_allclose(mode(VECTOR).gradient, differences(lambda it: mode(it).value, VECTOR), 1e-8)


def test_the_estimates_and_their_errors(likelihood):
    best = optimize.minimize(by_quadrature, VECTOR).x
    hessian = differences(lambda it: differences(by_quadrature, it), best)
    fit, errors = fitted(likelihood), np.sqrt(np.diag(np.linalg.inv(hessian)))
    assert fit.converged
    assert_allclose((fit.vector - best) / errors, 0, atol=0.02)
    assert_allclose(np.sqrt(np.diag(fit.covariance)), errors, rtol=0.01)
