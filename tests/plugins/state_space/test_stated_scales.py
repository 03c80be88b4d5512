"""Weights of observations, and a recruitment curve that is known in the units of the data."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import fishframe as ff


@pytest.fixture(scope="module")
def stock():
    return ff.simulate("surveys-at-age", seed=1, years=20, ages=6)[0]


def test_a_precision_acts_as_the_cv_with_that_variance(stock):
    weights = np.random.default_rng(0).uniform(0.5, 8, stock["catch"].shape)
    weights[3] = np.nan
    dims = ("year", "age")
    weighted = stock.assign(catch_precision=(dims, weights))
    with_cvs = stock.assign(catch_cv=(dims, np.sqrt(np.expm1(1 / np.nan_to_num(weights, nan=1)))))
    ours, expected, plain = (
        ff.assess(it, estimator="state-space").attrs["objective"]
        for it in (weighted, with_cvs, stock)
    )
    assert ours == pytest.approx(expected, abs=1e-6)
    assert abs(ours - plain) > 1


def test_an_absolute_precision_is_the_whole_variance(stock):
    precision = np.full(stock["catch"].shape, np.nan)
    precision[:8] = 25
    options = {"use": "state-space", "fix": {"catch_sd": 0.5}}

    def objective(table, **more):
        weighted = stock.assign(catch_precision=(("year", "age"), table))
        return ff.assess(weighted, estimator=options | more).attrs["objective"]

    absolute = objective(precision, catch_absolute_precisions=True)
    assert absolute == pytest.approx(objective(precision * 0.5**2), abs=1e-6)


def test_typical_values_put_a_fixed_curve_in_the_units_of_the_data(stock):
    plain = ff.assess(stock, estimator="state-space")
    recruits, spawners = (float(plain[it].mean()) for it in ("recruits", "spawning_biomass"))
    result = ff.assess(
        stock,
        estimator={
            "use": "state-space",
            "typical_recruits": recruits,
            "typical_spawners": spawners,
        },
        recruitment={"use": "beverton-holt", "fix": {"a": 3, "b": 2}},
    )
    relative = result["spawners"][1:] / spawners
    expected = recruits * 3 * relative / (1 + 2 * relative)
    assert_allclose(result["expected_recruits"][1:], expected, rtol=1e-5)


@pytest.mark.parametrize("sd", [3e-4, 3e-5])
def test_an_sd_near_zero_leaves_the_standard_errors_as_they_are(stock, sd):
    def errors(value):
        held = {"fix": {"survival_sd": value}, "bounds": {"survival_sd": (value, value)}}
        return ff.assess(stock, estimator={"use": "state-space", **held})["parameter_se"]

    assert_allclose(errors(sd), errors(2e-3), rtol=0.01)


def test_an_sd_that_absolute_errors_replace_is_held(stock):
    precision = np.full(stock["catch"].shape, 25.0)
    precision[0, -1] = np.nan
    weighted = stock.assign(catch_precision=(("year", "age"), precision))
    options = {"use": "state-space", "catch_absolute_precisions": True}
    options |= {"catch_sd_groups": ["1-3", "4+"]}
    held, fixed = (
        ff.assess(weighted, estimator=options | it) for it in ({}, {"fix": {"catch_sd[1-3]": 0.4}})
    )
    status = held["parameter_status"]
    assert status.sel(parameter="estimator.catch_sd[1-3]") == "fixed"
    assert status.sel(parameter="estimator.catch_sd[4-6]") != "fixed"
    assert held.attrs["n_parameters"] == fixed.attrs["n_parameters"]
    assert held.attrs["objective"] == pytest.approx(fixed.attrs["objective"], abs=1e-6)
    assert "The reported catch sets the size" in held.attrs["notes"]


def test_an_sd_that_a_total_catch_uses_is_estimated(stock):
    catch, is_total = stock["catch"], stock["year"] == stock["year"][5]
    partly = stock.assign(
        catch=catch.where(~is_total),
        total_catch=catch.sum("age").where(is_total),
        catch_precision=catch * 0 + 25,
    )
    result = ff.assess(partly, estimator={"use": "state-space", "catch_absolute_precisions": True})
    sds = [it for it in result["parameter"].values if "catch_sd" in it]
    assert sds and (result["parameter_status"].sel(parameter=sds) != "fixed").all()
