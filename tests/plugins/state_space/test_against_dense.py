"""The likelihood, the mode and the intervals against a plain implementation, and the gradient."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import fishframe as ff
from fishframe.parallel.threads import serial_blas
from fishframe.study.api.assessment import model_for
from fishframe_builtin.estimators.state_space.fitting import likelihood_of
from fishframe_builtin.estimators.state_space.stock_model import StockModel
from tests.plugins.state_space.dense import Case


@pytest.mark.parametrize("seed", range(12))
def test_a_small_random_model_equals_the_dense_one(seed):
    case = Case(seed)
    result = ff.assess(case.stock(), **case.model())
    with serial_blas():  # threads make these small matrices several times slower
        value, u, covariance = case.solve((result.typical_parents, result.typical_recruits))

    assert result.attrs["n_parameters"] == 0
    assert result.attrs["objective"] == pytest.approx(value, abs=1e-4)
    assert result["likelihood_part"].sum() == pytest.approx(value, abs=1e-4)
    for name, table in zip(("abundance", "fishing_mortality"), case.tables(u), strict=True):
        assert_allclose(result[name], table[:-1, :, 0], rtol=1e-4)
        assert_allclose(result[f"predicted_{name}"][0], table[-1, :, 0], rtol=1e-4)
    for name, total in case.totals(u + 1e-20j * np.eye(len(u))).items():
        assert_allclose(result[name], total[:-1, 0].real, rtol=1e-4, err_msg=name)
        slopes, sd = np.log(total[:-1]).imag / 1e-20, np.log(result[f"{name}_upper"] / result[name])
        expected = np.sqrt(np.diag(slopes @ covariance @ slopes.T))
        assert_allclose(sd / 1.959964, expected, rtol=1e-3, err_msg=name)
    numbers = (np.arange(len(u)).reshape(8, -1)[-2:, :4]).ravel()
    own = result["state_type"].values == "abundance"
    joint = result["state_covariance"].values[own][:, own]
    assert_allclose(joint, covariance[numbers][:, numbers], atol=1e-5)


def gradient_and_differences(stock, settings, step):
    model = model_for(stock, 0, settings)
    on_stock = StockModel(stock, model.estimator, model)
    parameters, likelihood = on_stock.parameters, likelihood_of(on_stock)[1]
    likelihood(parameters.start)

    def value(point):
        return likelihood._evaluate(parameters.vector(point), 1e-7).value

    start = parameters.point(parameters.start)
    rises = [value(start + move) - value(start - move) for move in step * np.eye(len(start))]
    gradient = likelihood._gradient(likelihood._evaluate(parameters.start, 1e-7))
    found = gradient[parameters.free] * parameters.slopes(parameters.start)
    return found, np.array(rises) / (2 * step)


@pytest.mark.parametrize("seed", range(12))
def test_the_gradient_agrees_with_finite_differences(seed):
    case = Case(seed)
    settings = case.model(fixed=False)
    settings["natural_mortality"] = ("constant", "lorenzen", "given")[seed % 3]
    if seed % 4 == 3:  # powers that turn about the usual stock, and a rounded corner
        del settings["estimator"]["start"]
        own = {"catchability_groups": "each", "power_groups": "each"}
        settings["estimator"]["surveys"] = {"A": own, "B": {"power_groups": "all"}}
        settings["recruitment"] = "hockey-stick"
    assert_allclose(*gradient_and_differences(case.stock(), settings, 1e-5), rtol=1e-4, atol=1e-4)


@pytest.mark.parametrize("noise", ["laplace", "student-t", "asymmetric-laplace"])
def test_so_it_does_under_other_noise_and_by_its_shape(noise):
    stock = ff.simulate("surveys-at-age", years=12, ages=5)[0]
    estimator = {"use": "state-space", "surveys": {"autumn": {"noise": "student-t"}}}
    settings = {"estimator": estimator, "noise": noise, "process_noise": "laplace"}
    assert_allclose(*gradient_and_differences(stock, settings, 1e-3), rtol=2e-3, atol=0.01)
