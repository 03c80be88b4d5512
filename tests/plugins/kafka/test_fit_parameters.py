"""The search that KAFKA relies on, against a regression whose answers have a closed form."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from fishframe.interfaces import Parameter, ParameterSet, fit_parameters
from fishframe.study.api.assessment import model_for
from tests.plugins.kafka.stocks import relative

X = np.column_stack([np.ones(400), np.linspace(0, 2, 400)])
Y = X @ [1.0, 3.0] + np.random.default_rng(0).laplace(size=400)


def regression(loss, smooth=True, highest=10.0, **optimiser):
    model = model_for(relative(), 0, {"optimiser": {"use": "least-squares", **optimiser}})
    declared = [Parameter("a", -9.0, -10, 10), Parameter("b", 0.2, 0.1, highest, log=True)]
    parameters = ParameterSet.of(estimator=(model.estimator, declared))
    return fit_parameters(lambda vector: loss(Y - X @ vector).sum(), parameters, model, smooth)


def squares(residual):
    return residual**2 / 2


def test_estimates_and_their_errors_are_those_of_least_squares():
    fit, covariance = regression(squares), np.linalg.inv(X.T @ X)
    assert fit.converged
    assert_allclose(fit.vector, covariance @ X.T @ Y, rtol=1e-4)
    assert_allclose(fit.standard_errors, np.sqrt(np.diag(covariance)), rtol=1e-3)
    assert_allclose(fit.variance_of(X.__matmul__), np.diag(X @ covariance @ X.T), rtol=1e-3)


def test_an_optimum_on_the_upper_bound_is_found():
    fit = regression(squares, highest=2.0)
    assert fit.status == ["estimated", "on a bound"]
    assert fit.vector == pytest.approx([np.mean(Y - 2 * X[:, 1]), 2.0], rel=1e-4)


def test_a_corner_does_not_pass_for_certainty():
    fit = regression(np.abs, smooth=False)
    # Under Laplace noise of scale 1, least absolute deviations have this covariance too.
    assert_allclose(fit.standard_errors, np.sqrt(np.diag(np.linalg.inv(X.T @ X))), rtol=0.5)


def test_a_search_cut_short_is_not_converged():
    assert not regression(squares, max_iterations=1).converged
