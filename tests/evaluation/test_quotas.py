"""The quotas that procedures set, against hand calculations."""

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.stats import gmean

import fishframe as ff
from fishframe.interfaces import Situation
from fishframe_builtin.harvest import IndexTrend
from tests.evaluation.procedures import MODELS, constant, under

ONE_QUOTA = {"stochastic": False, "years": 1, "replicates": 2}


def a_year_on(numbers, fishing, recruits):
    left = numbers * np.exp(-0.2 - fishing)
    return np.array([recruits, *left[:-2], left[-2:].sum()])


def after_the_last_catch(result, recruits):
    return a_year_on(
        *(result[it].values[-1] for it in ("abundance", "fishing_mortality")), recruits
    )


def quota_by_hand(result, numbers, recruits):
    """The catch at F = 0.25, after `numbers` have given the last catch once more."""
    weight, recent = result["catch_weight"].values[-1], result.isel(year=slice(-5, None))
    pattern = recent["fishing_mortality"].mean("year").values
    pattern /= pattern[2:5].mean()

    def catch(numbers, f):
        z = 0.2 + f * pattern
        return numbers * f * pattern / z * (1 - np.exp(-z)) @ weight

    f = brentq(lambda f: catch(numbers, f) - result["catch"].values[-1] @ weight, 0, 2)
    return catch(a_year_on(numbers, f * pattern, recruits), 0.25)


def test_a_short_cut_carries_the_true_stock_through_the_present_quota(evaluate, result):
    found = evaluate(**under({"error_sd": 0.2}), **ONE_QUOTA).isel(replicate=0).squeeze()
    newest = result["predicted_abundance"].values[0]  # the survey has seen it
    expected = quota_by_hand(result, newest, gmean([*result["recruits"].values[-9:], newest[0]]))
    assert found["quota"][1] == pytest.approx(expected)


@pytest.mark.parametrize("newest_survey", [True, False])
def test_an_assessment_carries_its_own_estimate_through_the_present_quota(stock, newest_survey):
    """The first refit has only the real data, so it is the fit, to the accuracy of its search."""
    stock = stock if newest_survey else stock.isel(year=slice(-1))
    result = ff.assess(stock, **MODELS["base"])
    found = ff.evaluate(stock, MODELS, truth="base", limit=1, jobs=1, **under("base"), **ONE_QUOTA)
    found, usual = found.isel(replicate=0).squeeze(), gmean(result["recruits"][-10:])
    numbers = after_the_last_catch(result, usual)
    if newest_survey:
        numbers = result["predicted_abundance"].values[0]
    assert found["quota"][1] == pytest.approx(quota_by_hand(result, numbers, usual), rel=1e-4)
    assessed = numbers @ (result["stock_weight"] * result["maturity"]).values[-1]
    error = assessed / found["spawning_biomass"].values[0] - 1
    assert found["assessment_error"][1] == pytest.approx(error, abs=1e-4)


def test_a_short_cuts_error_has_its_sd_and_correlation_and_differs_between_batches(evaluate):
    found = evaluate(**under({"error_sd": 0.3, "error_correlation": 0.8}), replicates=20, years=12)
    errors = np.log1p(found["assessment_error"].values[0, 0, :, 1:])
    fresh = errors[:, 1:] - 0.8 * errors[:, :-1]
    assert fresh.std() == pytest.approx(0.3 * 0.6, rel=3 / np.sqrt(2 * fresh.size))
    assert not np.isclose(errors[:10], errors[10:]).any()


@pytest.mark.parametrize(
    ("trigger", "last", "is_limited"), [(1, 1000, True), (1e7, 1000, False), (1, 0, False)]
)
def test_a_rise_is_limited_except_below_the_rules_trigger_or_after_a_closure(
    evaluate, trigger, last, is_limited
):
    keys = {"model": "perfect", "rule": constant(0.5) | {"trigger": trigger}}
    procedures = {"free": keys, "limited": keys | {"change": [-0.1, 0.2]}}
    free, limited = evaluate(procedures=procedures, quota=last, **ONE_QUOTA)["quota"][0, :, 0, 1]
    assert free > 1200 and limited == (1200 if is_limited else free)


def test_a_quota_that_the_stock_cannot_give_is_capped(evaluate):
    found = evaluate(**under("perfect"), quota=1e9, max_f=1.5, **ONE_QUOTA).isel(replicate=0)
    assert found["capped"].values.tolist() == [[[1, 0]]]
    np.testing.assert_allclose(found["mean_fishing_mortality"], [[[1.5, 0.25]]], rtol=1e-6)


@pytest.mark.parametrize(
    ("options", "factor"),
    [
        ({}, 4),
        ({"gain": 0.5}, 2),
        ({"source": "spring"}, 2),
        ({"source": "spring", "latest": 1, "before": 1}, 5 / 3),
    ],
)
def test_the_index_trend_by_hand(options, factor):
    indices = {
        "spring": np.array([90, 1, 2, 3, 3, 5, np.nan]),
        "autumn": np.array([90, 1, np.nan, 1, 1, 8, 8]),
    }
    situation = Situation(100, np.arange(2001, 2008), indices, np.nan, lambda f: np.nan)
    assert IndexTrend(**options).quota(situation) == pytest.approx(100 * factor)
