"""The intermediate year, quotas and targets, against hand calculations."""

import json

import numpy as np
import pytest
from scipy.optimize import brentq

import fishframe as ff
from fishframe_builtin.harvest import IcesRule
from tests.advice.results import (
    MATURE,
    PATTERN,
    WEIGHT,
    beverton_holt,
    by_hand,
    points_of,
    result_of,
    with_curve,
)

SPAWN, FULL = WEIGHT * MATURE, np.ones((3, 3))
IN_2004 = by_hand(np.array([100, 50, 20]), 0.3)[1]
IN_2005 = by_hand(IN_2004, 0.2)[1]  # after an intermediate year at F = 0.2


def left_by(f):
    return by_hand(IN_2005, f)[1] @ SPAWN


def row_of(option, result=None, **settings):
    result = result_of() if result is None else result
    found = ff.forecast(result, years=2, intermediate={"f": 0.2}, options=[option], **settings)
    return found.isel(option=0).sel(projection_year=2005)


SIZE = IN_2005 @ SPAWN
BRANCHES = {
    "above the trigger": ({"trigger": 0.9 * SIZE, "limit": 10}, 0.4),
    "on the line": ({"trigger": 2 * SIZE, "limit": 10}, 0.2),
    "cut to reach the limit": ({"trigger": 2 * SIZE, "limit": left_by(0.07)}, 0.07),
    "below the limit, but recovering": ({"trigger": 8 * SIZE, "limit": 1.01 * SIZE}, 0.05),
    "no catch": ({"trigger": 2 * SIZE, "limit": 1.01 * left_by(0)}, 0.0),
}


@pytest.mark.parametrize(("points", "f"), BRANCHES.values(), ids=BRANCHES)
def test_each_branch_of_the_ices_rule(points, f):
    rule = IcesRule(f_target=0.4, **points)
    row = row_of({"advice": rule})
    found = row[["mean_fishing_mortality", "catch", "next_spawning_biomass"]].to_dataarray()
    np.testing.assert_allclose(found, [f, by_hand(IN_2005, f)[0], left_by(f)], rtol=1e-5)


def test_as_a_rule_ices_is_its_line_alone():
    rule = {"use": "ices", "f_target": 0.4, **BRANCHES["no catch"][0]}
    assert row_of({"rule": rule})["mean_fishing_mortality"] == pytest.approx(0.2)


def test_advice_is_one_catch_where_a_rule_is_one_for_each_future():
    rule = {"use": "ices", "f_target": 0.4, "trigger": 2 * SIZE, "limit": left_by(0.07)}
    advice, each = (row_of({key: rule}, result_of(spread=1.5)) for key in ("advice", "rule"))
    assert advice["catch_upper"] == pytest.approx(advice["catch_lower"].item())
    assert advice["mean_fishing_mortality_upper"] > 1.5 * advice["mean_fishing_mortality_lower"]
    assert advice["next_spawning_biomass"] == pytest.approx(rule["limit"], 1e-5)
    assert each["catch_upper"] > 2 * each["catch_lower"]


def test_advice_is_the_median_catch_at_the_rate_that_the_median_stock_sets():
    result, rule = result_of(spread=3), {"use": "ices", "f_target": 0.4, "trigger": 2 * SIZE}
    advice = row_of({"advice": rule}, result)
    f = 0.4 * advice["spawning_biomass"].item() / (2 * SIZE)
    assert advice["catch"] == pytest.approx(row_of({"f": f}, result)["catch"].item())


def test_a_list_of_values_begins_after_the_intermediate_year():
    found = ff.forecast(result_of(), intermediate={"f": 0.2}, options=[{"f": [0.5, 0.1]}])
    np.testing.assert_allclose(found["mean_fishing_mortality"], [[0.2, 0.5, 0.1]])


def test_survival_varies_by_its_sd():
    """Only the second age spawns, and nothing else about it is uncertain."""
    result = result_of(maturity=FULL * [0, 1, 0]).assign(survival_sd=("age", [np.nan, 0.3, 0.1]))
    found = ff.forecast(result, years=1, options=[{"f": 0}], draws=10_000)
    width = np.log(found["spawning_biomass_upper"] / found["spawning_biomass_lower"]).item()
    assert width / 3.92 == pytest.approx(0.3, rel=0.04)


@pytest.mark.parametrize(
    ("target", "f", "reached"), [(left_by(0.5), 0.5, True), (1e4, 0, False), (1, 3, False)]
)
def test_a_target_for_spawning_biomass_is_met_or_says_so(target, f, reached):
    row = row_of({"spawning_biomass": target})
    assert row["catch"] == pytest.approx(by_hand(IN_2005, f)[0], 1e-4)
    assert row["target_reached"] == reached == ("cannot be reached" not in row.attrs["warnings"])


def test_fishing_before_spawning():
    result = result_of(f_before_spawning=0.4 * FULL, m_before_spawning=0.5 * FULL)

    def spawners(numbers, f):
        return numbers * np.exp(-0.4 * f * PATTERN - 0.1) @ SPAWN

    rule = {"use": "ices", "f_target": 0.4, "trigger": 2 * SIZE}
    f = brentq(lambda f: 0.4 * spawners(IN_2005, f) / (2 * SIZE) - f, 0, 1)
    row = row_of({"advice": rule}, result)
    found = row[["mean_fishing_mortality", "spawning_biomass", "next_spawning_biomass"]]
    expected = [f, spawners(IN_2005, f), spawners(by_hand(IN_2005, f)[1], f)]
    np.testing.assert_allclose(found.to_dataarray(), expected)
    assert row_of({"rule": rule}, result)["mean_fishing_mortality"] == pytest.approx(f)
    f = brentq(lambda f: spawners(by_hand(IN_2005, f)[1], f) - 90, 0, 3)
    assert row_of({"spawning_biomass": 90}, result)["mean_fishing_mortality"] == pytest.approx(
        f, 1e-4
    )


@pytest.mark.parametrize("before", [0.0, 0.4])
@pytest.mark.parametrize("lag", [0, 1, 3])
def test_recruits_come_from_the_spawners_of_the_year_of_their_birth(lag, before):
    result = with_curve(beverton_holt, lag, f_before_spawning=before * FULL)
    rates = [0.1, 0.6, 0.2, 0.4, 0.0]
    found = ff.forecast(
        result, years=5, options=[{"f": rates}], recruitment="beverton-holt", draws=10
    )

    def spawners(numbers, f):
        return numbers * np.exp(-before * f * PATTERN) @ SPAWN

    numbers, last = np.array([100.0, 50, 20]), 0.3
    sizes = [*result["spawning_biomass"].values[:-1], spawners(numbers, last)]
    for year, f in enumerate(rates):
        numbers, last = by_hand(numbers, last)[1], f
        sizes.append(spawners(numbers, f))
        numbers[0] = beverton_holt(sizes[-1 - lag])
        row = found.isel(option=0, projection_year=year)[["recruits", "spawning_biomass", "catch"]]
        expected = [numbers[0], sizes[-1], by_hand(numbers, f)[0]]
        np.testing.assert_allclose(row.to_dataarray(), expected, rtol=1e-6)


@pytest.mark.parametrize(
    ("weights", "landed", "discarded"),
    [
        ({}, 1.1, 1.1),
        ({"landings_weight": 1.2, "discard_weight": 0.8}, 1.2, 0.8),
        ({"landings_weight": 1.2}, 1.2, 0.8),
        ({"discard_weight": 0.8}, 1.2, 0.8),
    ],
)
def test_landings_discards_and_the_change_on_the_quota(weights, landed, discarded):
    tables = {name: factor * FULL * WEIGHT for name, factor in weights.items()}
    row = row_of({"f": 0.4}, result_of(landed_share=0.75 * FULL, **tables), quota=50)
    catch = by_hand(IN_2005, 0.4)[0]
    expected = [0.75 * landed * catch / 1.1, 0.25 * discarded * catch / 1.1, catch / 50 - 1]
    np.testing.assert_allclose(
        row[["landings", "discards", "quota_change"]].to_dataarray(), expected
    )
    assert row.attrs["warnings"] == "[]"


def test_parts_that_do_not_add_up_to_the_catch_are_warned_about():
    tables = dict.fromkeys(("landings_weight", "discard_weight"), 2.2 * FULL * WEIGHT)
    row = row_of({"f": 0.4}, result_of(landed_share=0.75 * FULL, **tables))
    assert "add up to 200% of the catch" in row.attrs["warnings"]


def test_spans_choose_the_years():
    result = result_of((0.1, 0.5, 0.3), stock_weight=np.outer([1, 3, 7], WEIGHT))
    result["recruits"][:] = [40, 100, 100]
    spans = {
        "biology_years": [2001, 2002],
        "selectivity_years": "2002",
        "recruitment_years": (2001, 2001),
    }
    row = ff.forecast(result, years=1, options=[{"f_multiplier": 1}], **spans).squeeze()
    found = row[["mean_fishing_mortality", "recruits_upper", "spawning_biomass"]].to_dataarray()
    np.testing.assert_allclose(found, [0.5, 40, 2 * IN_2004 @ SPAWN])


def test_the_usual_options_come_from_msy():
    result = with_curve(beverton_holt, noise=0.4, abundance=FULL * [300, 200, 80])
    points = ff.msy(result, recruitment="beverton-holt", limit=400, trigger=410, draws=50, years=40)
    found = ff.forecast(result, years=2, msy=points).isel(projection_year=0)
    f, labels = found["mean_fishing_mortality"].values, found["option"].values.tolist()
    assert points["f_range_low"] < points["f_p05"] < points["f_range_high"]
    assert labels[3] == "F_MSY upper, capped at F_p05" and f[3] == points["f_p05"]
    assert f[2] == points["f_range_low"] and f[4:6].tolist() == pytest.approx([0, 0.3])
    np.testing.assert_allclose(found["next_spawning_biomass"][6:], [400, 410], rtol=1e-4)
    assert (found.attrs["limit"], found.attrs["advice_option"]) == (400, labels[0])
    assert ff.forecast(result, msy=points, options=[{"f": 1}]).sizes["option"] == 1
    assert (
        ff.forecast(result, msy=points, options=[{"f": 1}], usual_options=True).sizes["option"] == 9
    )


@pytest.mark.parametrize(
    ("points", "f"),
    [
        (points_of(10, 2 * SIZE), 0.15),
        (points_of(10, 2 * SIZE, f_p05=0.1), 0.05),
        (points_of(10, b_pa=3 * SIZE), 0.1),
        (points_of(left_by(0.07), 2 * SIZE), 0.07),
    ],
    ids=["on the line", "capped at F_p05", "B_pa as the trigger", "cut to reach the limit"],
)
def test_the_usual_advice_is_the_ices_rule_at_the_points_of_msy(points, f):
    found = ff.forecast(result_of(), years=2, intermediate={"f": 0.2}, msy=points, draws=10)
    row = found.sel(option=found.attrs["advice_option"], projection_year=2005)
    assert row["catch"] == pytest.approx(by_hand(IN_2005, f)[0], rel=1e-5)


def test_the_forecast_says_why_it_differs_from_the_estimators_prediction():
    result = ff.assess(ff.simulate("unreported-catch", seed=1)[0])
    (said,) = json.loads(ff.forecast(result).attrs["warnings"])
    assert "of the estimator's own prediction" in said and "recruits" in said
    assert "own prediction" not in ff.forecast(result, recruitment_years=1).attrs["warnings"]


def test_the_forecast_says_when_the_fit_removes_more_than_was_reported():
    z = 0.2 + 0.3 * PATTERN
    caught = FULL * [100, 50, 20] * 0.3 * PATTERN / z * (1 - np.exp(-z))
    assert "reported catch" not in ff.forecast(result_of(catch=caught)).attrs["notes"]
    assert "200% of the reported catch" in ff.forecast(result_of(catch=caught / 2)).attrs["notes"]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"options": [{"f": [0.1, 0.2]}]}, "lists 2 values, and there are 3 years"),
        ({"options": [{"catch": [1, -1, 1]}]}, "options.0.catch: give 0 or more"),
        ({"intermediate": {"f": 0.1}, "years": 1}, "must be 2 or more"),
        ({"intermediate": "recent"}, 'intermediate: give "estimated"'),
        ({"intermediate": {"spawning_biomass": 5}}, 'intermediate: give "estimated"'),
        ({"intermediate": "estimated"}, "does not estimate F for 2004"),
        ({"biology_years": [2002, 2004]}, "biology_years: 2002-2004 is not within .* 2001-2003"),
        ({"selectivity_years": [2003, 2001]}, "a first and a last year"),
        ({"recruitment_years": 0}, "a count from 1 up"),
        ({"recruitment": "ricker"}, "5 or more years"),
        ({"usual_options": True}, "Add `msy`"),
        ({"draws": 100_000, "years": 100, "options": [{"f": 0}] * 500}, "the largest allowed"),
    ],
)
def test_bad_settings_are_explained(settings, message):
    with pytest.raises(ff.ConfigError, match=message):
        ff.forecast(result_of(), **settings)
