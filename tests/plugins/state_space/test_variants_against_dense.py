"""Fleets, and the rarer forms of noise, F and biology, against a plain implementation."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import fishframe as ff
from fishframe.parallel.threads import serial_blas
from tests.plugins.state_space import dense_fleets as fleets
from tests.plugins.state_space import dense_variants as variants
from tests.plugins.state_space.laplace import laplace, near_the_mode
from tests.plugins.state_space.test_against_dense import gradient_and_differences

VARIANTS = [
    fleets.Fleets,
    fleets.SummedFleets,
    fleets.UnlikeSummedFleets,
    fleets.TotalOfFleets,
    variants.StatedErrors,
    variants.AbsoluteErrors,
    variants.VarianceLink,
    variants.LinkPastTheLastValue,
    variants.Correlations,
    variants.EqualCorrelation,
    variants.Separable,
    variants.Totals,
    variants.SmoothWeight,
]


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_variant_equals_the_dense_one(variant):
    case = variant()
    result = ff.assess(case.stock(), **case.model())
    with serial_blas():
        value, u, covariance = laplace(case.joint, near_the_mode(case.joint, case.first_guess()))

    assert result.attrs["n_parameters"] == 0
    assert result.attrs["objective"] == pytest.approx(value, abs=1e-4)
    assert result["likelihood_part"].sum() == pytest.approx(value, abs=1e-4)
    mode = case.states(u)
    assert_allclose(result["abundance"], np.exp(mode["log_n"][0]), rtol=1e-4)
    assert_allclose(result["fishing_mortality"], case.fishing(mode)[0], rtol=1e-4)
    for name, total in case.totals(case.states(u + 1e-20j * np.eye(len(u)))).items():
        assert_allclose(result[name], total[0].real, rtol=1e-4, err_msg=name)
        slopes, sd = np.log(total).imag / 1e-20, np.log(result[f"{name}_upper"] / result[name])
        expected = np.sqrt(np.diag(slopes.T @ covariance @ slopes))
        assert_allclose(sd / 1.959964, expected, rtol=1e-3, err_msg=name)
    if isinstance(case, fleets.Fleets):
        for name, caught in case.catch_by_fleet(mode).items():
            own, weight = result.sel(fleet=name), (caught[0] * case.own_weight[name]).sum(axis=1)
            assert_allclose(own["fleet_fishing_mortality"], case.by_fleet(mode)[name][0], rtol=1e-4)
            assert_allclose(own["fleet_total_catch"], weight, rtol=1e-4)


@pytest.mark.parametrize("variant", VARIANTS)
def test_the_gradient_of_a_variant_agrees_with_finite_differences(variant):
    case = variant()
    found, differences = gradient_and_differences(case.stock(), case.model("start"), 1e-5)
    assert_allclose(found, differences, rtol=1e-4, atol=1e-4)
