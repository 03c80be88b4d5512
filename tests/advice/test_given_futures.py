"""What a forecast can be told about the future, against hand calculations."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq
from scipy.stats import gmean

import fishframe as ff
from fishframe.advice.forecast.projection import Projection
from fishframe.advice.roots import agreeing_f
from fishframe.advice.settings import ForecastSettings
from tests.advice.results import MATURE, PATTERN, WEIGHT, beverton_holt, by_hand, result_of
from tests.advice.results import with_curve as result_on_a_curve
from tests.advice.stocks import fit, history, stock_of

IN_2004 = by_hand(np.array([100.0, 50, 20]), 0.3)[1]


def forecast(result=None, options=({"f": 0.2},), **settings):
    result = result_of() if result is None else result
    return ff.forecast(result, options=options, draws=10, **settings).isel(option=0)


def test_numbers_and_f_at_age():
    found = forecast(years=2)
    assert_allclose(found["abundance_at_age"], [IN_2004, by_hand(IN_2004, 0.2)[1]])
    assert_allclose(found["fishing_mortality_at_age_upper"], [0.2 * PATTERN] * 2)


def test_the_intervals_are_quantiles_of_the_draws():
    result, settings = result_of(spread=2.0), {"options": [{"catch": 20}], "draws": 101}
    found = ff.forecast(result, **settings).isel(option=0, projection_year=0)
    chosen = ForecastSettings(**settings)
    draws = next(Projection(result, chosen, seed=0).outcomes(chosen.options[0]))
    for name in ("abundance_at_age", "fishing_mortality_at_age", "mean_fishing_mortality"):
        expected = np.quantile(draws[name], [0.025, 0.5, 0.975], axis=0)
        assert_allclose([found[name + it] for it in ("_lower", "", "_upper")], expected)


def test_recruits_as_a_geometric_mean_a_number_or_by_year():
    result = result_on_a_curve(beverton_holt, noise=0.5)
    mean = gmean(result["recruits"][-10:])
    found = forecast(result, recruitment="geometric-mean", recruitment_years=10)
    assert_allclose(found["recruits_upper"], mean)
    assert "do not cover: random variation in survival, future recruitment" in found.attrs["notes"]
    assert_allclose(forecast(result, recruitment=70)["recruits"], 70)
    mixed = {"2005": 30, "other": "geometric-mean"}
    found = forecast(result, recruitment=mixed, recruitment_years=10)
    assert_allclose(found["recruits"], [mean, 30, mean])
    assert_allclose(forecast(recruitment={2004: 30})["recruits"], [30, 100, 100])


def test_a_given_year_class_replaces_its_estimate():
    found = forecast(recruitment={2003: 200})
    assert_allclose(found["abundance_at_age"][0], IN_2004 * [1, 2, 1])


def test_given_weights_maturity_and_selectivity():
    found = forecast(
        years=2,
        stock_weight={2005: [2, 4, 6]},
        maturity=[0, 1, 1],
        catch_weight={2004: [1, 1, 1], "other": [0, 0, 1]},
        selectivity=[10, 10, 10],
        natural_mortality=[0.3] * 3,
    )
    left = IN_2004 * np.exp(-0.5)
    later = np.array([100, left[0], left[1:].sum()])
    assert_allclose(found["spawning_biomass"], [IN_2004[1:] @ WEIGHT[1:], later[1:] @ [4, 6]])
    assert_allclose(found["catch"], np.array([IN_2004.sum(), later[2]]) * 0.4 * -np.expm1(-0.5))


def test_a_given_share_landed():
    found = forecast(result_of(landed_share=np.full((3, 3), 0.5)), landed_share={2005: [1, 1, 1]})
    assert_allclose(found["landings"] / found["catch"], [0.5, 1, 0.5])


@pytest.mark.parametrize("intermediate", [[{"f": 0.1}, {"f": 0.5}], {"f": [0.1, 0.5]}])
def test_two_intermediate_years(intermediate):
    found = forecast(intermediate=intermediate, years=4, options=[{"f": [0.2, 0.3]}])
    assert_allclose(found["mean_fishing_mortality"], [0.1, 0.5, 0.2, 0.3])
    assert found.attrs["advice_year"] == 2006


@pytest.mark.parametrize(
    ("keys", "expected"),
    [({}, [12, 14.4]), ({"change_above": 1e6}, None), ({"change": [-0.5, 100]}, None)],
)
def test_limits_on_the_change_of_the_quota(keys, expected):
    advice = {"advice": {"use": "ices", "f_target": 0.4, "trigger": 1.0}}
    free = forecast(intermediate={"catch": 10}, options=[advice])["catch"][1:]
    option = advice | {"change": [-0.1, 0.2]} | keys
    found = forecast(intermediate={"catch": 10}, options=[option])
    assert_allclose(found["catch"][1:], expected or free)
    assert (free > 20).all()


def test_a_fall_is_limited_too_and_from_the_quota():
    found = forecast(quota=50, years=2, options=[{"f": 0, "change": [-0.2, 0.2]}])
    assert_allclose(found["catch"], [40, 32])


def test_the_random_walk_of_f_goes_on_with_the_fits_steps():
    _, catch, survey = history(0)
    fixed = {"f_sd": 0.2, "f_correlation": 0.999}
    result = fit(stock_of(catch.loc[:2024], survey(0.15).loc[:2024]), fix=fixed)
    options = [{"f": 0.3}, {"catch": 20_000}]
    found = ff.forecast(result, f_random_walk=True, options=options, draws=20_000)

    def variance(dataset):
        upper, lower = (dataset[f"mean_fishing_mortality_{it}"] for it in ("upper", "lower"))
        return (np.log(upper / lower).values / 3.92) ** 2

    expected = variance(result)[-1] + 0.04 * np.arange(1, 4)
    assert_allclose(variance(found)[0], expected, rtol=0.06)
    assert_allclose(found["mean_fishing_mortality"][0], 0.3)
    assert_allclose(found["catch_lower"][1], 20_000, rtol=1e-6)


def test_an_intermediate_catch_that_is_too_large_gives_one_warning():
    options = [{"catch": 20}, {"f": 0.1}, {"spawning_biomass": 500}]
    (warning,) = json.loads(
        forecast(intermediate={"catch": 1e5}, options=options).attrs["warnings"]
    )
    assert "The intermediate catch is 100,000 in 2004" in warning


def test_so_do_several_options_that_are_too_large():
    options = [{"catch": 50}, {"catch": 1}, {"catch": 60}]
    (warning,) = json.loads(forecast(options=options, max_f=0.1).attrs["warnings"])
    assert "Under 'catch = 50', 'catch = 60', the stock is too small" in warning


def test_yield_per_recruit_is_landings():
    landed = np.array([0.0, 0.5, 1.0])
    points = ff.reference_points(result_of(landed_share=np.tile(landed, (3, 1))))

    def landings(f):
        z = 0.2 + f * PATTERN
        alive = np.exp([0, -z[0], -z[0] - z[1]]) / [1, 1, 1 - np.exp(-z[2])]
        return alive * f * PATTERN / z * (1 - np.exp(-z)) @ (1.1 * WEIGHT * landed)

    def slope(f):
        return (landings(f + 1e-6) - landings(f - 1e-6)) / 2e-6

    expected = [brentq(lambda f, it=it: slope(f) - it * slope(0), 0, 3) for it in (0.1, 0)]
    assert_allclose(points["f"][:2], expected, rtol=1e-5)


@pytest.mark.parametrize(
    ("asked", "expected"),
    [
        (lambda f: np.exp(-f) * np.array([0.0, 1, np.e]), [0, 0.5671432904, 1]),
        (lambda f: np.where(f < 0.2, 0.5, 0.0), 0.2),
        (lambda f: 0.1 + 0.9 * f, 1.0),
    ],
    ids=["smooth", "a step", "more from a smaller stock"],
)
def test_the_f_that_agrees_with_a_rule(asked, expected):
    assert_allclose(agreeing_f(asked), expected, rtol=1e-6)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"recruitment": -1}, "a number of recruits"),
        ({"recruitment": {"next": 5}}, "must be years"),
        ({"recruitment": {2001: 5}}, "can use only 2002-2007"),
        ({"recruitment": "geometric_mean"}, '"geometric-mean"'),
        ({"stock_weight": {2003: WEIGHT}}, "has a value for 2003"),
        ({"stock_weight": [1, 2]}, "lists 2 values"),
        ({"stock_weight": 2}, "give a list"),
        ({"maturity": 2 * MATURE}, "is a share"),
        ({"landed_share": MATURE}, "the data has none"),
        ({"selectivity": [0, 0, 0]}, "gives no mean F"),
        ({"f_random_walk": True}, "no random walk in F"),
        ({"intermediate": {"f": [0.1] * 3}}, "must be 4 or more"),
        ({"options": [{"f": 0, "change": [-0.1, 0.1]}]}, "Add `quota`"),
        ({"options": [{"f": 0, "change": [0.1, 0.1]}]}, "largest decrease"),
    ],
)
def test_a_mistake_is_named(settings, message):
    with pytest.raises(ff.FishframeError, match=message):
        forecast(**settings)
