import json
import tomllib

import numpy as np
import pytest
import xarray as xr

import fishframe as ff
from fishframe.advice.population.draws import draw_abundance
from fishframe.advice.population.start import Start
from fishframe.results.manifest import manifest_of
from fishframe_builtin.harvest import HockeyStick
from tests.advice.results import MATURE, PATTERN, WEIGHT, by_hand, result_of
from tests.support import ROOT


@pytest.mark.parametrize("plus_group", [0, 1])
@pytest.mark.parametrize(
    ("option", "f"), [({"f": 0.4}, 0.4), ({"f": 0}, 0.0), ({"f_multiplier": 0.5}, 0.15)]
)
def test_the_projection_equals_a_hand_calculation(option, f, plus_group):
    found = ff.forecast(result_of(plus_group=plus_group), years=2, options=[option]).isel(option=0)
    numbers = by_hand(np.array([100, 50, 20]), 0.3, plus_group)[1]
    for year in (2004, 2005):
        row, before = found.sel(projection_year=year), numbers @ (WEIGHT * MATURE)
        catch, numbers = by_hand(numbers, f, plus_group)
        after = numbers @ (WEIGHT * MATURE)
        names = [
            "catch",
            "catch_upper",
            "mean_fishing_mortality",
            "spawning_biomass",
            "next_spawning_biomass",
            "change",
        ]
        np.testing.assert_allclose(
            row[names].to_dataarray(), [catch, catch, f, before, after, after / before - 1]
        )


def test_the_rate_solved_for_a_catch_takes_that_catch():
    solved = ff.forecast(result_of(), years=1, options=[{"catch": 40}, {"catch": 0}])
    f = solved["mean_fishing_mortality"].values[:, 0]
    assert f[1] == 0 and not solved["probability_capped"].any()
    assert ff.forecast(result_of(), years=1, options=[{"f": f[0]}])[
        "catch"
    ].item() == pytest.approx(40)


def test_a_catch_that_the_stock_cannot_give_is_capped_and_flagged():
    found = ff.forecast(result_of(), years=1, options=[{"catch": 1e4}], max_f=2)
    assert (found["mean_fishing_mortality"].item(), found["probability_capped"].item()) == (2, 1)
    assert found["catch"].item() == pytest.approx(
        by_hand(by_hand(np.array([100, 50, 20]), 0.3)[1], 2)[0]
    )
    assert "too small for the catch" in found.attrs["warnings"]
    assert not found["target_reached"].item()


def test_the_hockey_stick():
    rule = HockeyStick(limit=100, trigger=300, f_target=0.25, f_floor=0.05)
    sizes = np.array([0, 100, 150, 300, 1e9])
    np.testing.assert_allclose(rule.fishing_mortality(sizes), [0.05, 0.05, 0.1, 0.25, 0.25])
    with pytest.raises(ff.ConfigError, match="below `trigger`"):
        HockeyStick(limit=3, trigger=2, f_target=0.2)


def test_a_rule_acts_on_the_projected_stock_and_sets_the_limit():
    rule = {"use": "hockey-stick", "limit": 100, "trigger": 300, "f_target": 0.4}
    found = ff.forecast(result_of(), years=1, options=[{"rule": rule}, {"f": 3}])
    size = found["spawning_biomass"].values[0, 0]
    assert found["mean_fishing_mortality"].values[0, 0] == pytest.approx(0.4 * (size - 100) / 200)
    assert found["probability_below_limit"].values[:, 0].tolist() == [0, 1]
    found = ff.forecast(result_of(), years=1, options=[{"rule": rule}], limit=1e4)
    assert found["probability_below_limit"].item() == 1


@pytest.mark.parametrize(("levels", "recent_years"), [((0.2, 0, 0.4), 3), ((0.1, 0.3, 0), 1)])
def test_years_without_fishing_are_left_out_of_the_mean(levels, recent_years):
    assert ff.forecast(result_of(levels), recent_years=recent_years).attrs[
        "recent_f"
    ] == pytest.approx(0.3)


@pytest.mark.parametrize("total_spread", [1.35, 1.5])
def test_draws_keep_the_intervals_of_the_ages_and_of_their_sum(total_spread):
    draws = draw_abundance(
        result_of(spread=1.5, total_spread=total_spread), 100_000, np.random.default_rng(0)
    )
    np.testing.assert_allclose(np.quantile(draws, 0.975, axis=0), [150, 75, 30], rtol=0.01)
    lower, upper = np.quantile(draws.sum(axis=1), [0.025, 0.975])
    assert np.sqrt(upper / lower) == pytest.approx(total_spread, rel=0.01)


def test_draws_keep_a_skewed_interval():
    result = result_of(spread=1.5)
    result["abundance_upper"] = 3 * result["abundance"]
    draws = draw_abundance(result, 100_000, np.random.default_rng(0))[:, 0]
    np.testing.assert_allclose(np.quantile(draws, [0.025, 0.975]), [100 / 1.5, 300], rtol=0.02)


def test_each_draw_of_the_last_year_gives_the_same_catch():
    start = Start.of(result_of(spread=1.5), 10, np.random.default_rng(0))
    catches = [by_hand(*draw)[0] for draw in zip(start.numbers[0], start.f[0], strict=True)]
    assert catches == pytest.approx([by_hand(np.array([100, 50, 20]), 0.3)[0]] * 10)


def test_a_year_with_no_catch_is_left_out_though_the_fit_has_fishing_there():
    result = result_of((0.2, 0.4, 0.01), catch=np.outer([1, 1, 0], PATTERN))
    assert ff.forecast(result).attrs["recent_f"] == pytest.approx(0.3)


def test_recruits_are_resampled_from_the_chosen_years():
    result = result_of(
        abundance=np.array([[1000.0, 50, 20], [10, 50, 20], [100, 50, 20]]),
        maturity=None,
        stock_weight=None,
        catch_weight=None,
    )
    for years, recruits in ((None, 990), (2, 90)):
        found = ff.forecast(result, years=1, options=[{"f": 0}], recruitment_years=years)
        assert (
            found["total_abundance_upper"] - found["total_abundance_lower"]
        ).item() == pytest.approx(recruits)


@pytest.mark.parametrize(("earlier", "share"), [(4, "33%"), (0.25, "200%")])
def test_a_change_in_recruitment_is_warned_about(earlier, share):
    result = result_of().isel(year=[0] * 30).assign_coords(year=range(1974, 2004))
    result["recruits"][:20] *= earlier
    assert f"average {share}" in ff.forecast(result).attrs["warnings"]
    assert ff.forecast(result, recruitment_years=10).attrs["warnings"] == "[]"


def test_a_forecast_repeats_with_its_seed(small_result):
    first, again, other = (ff.forecast(small_result, seed=seed) for seed in (1, 1, 2))
    assert first.identical(again) and not first["catch"].equals(other["catch"])
    assert ff.forecast(small_result.assign_attrs(seed=2))["catch"].equals(other["catch"])


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"options": [{"f": 0.1, "catch": 5}]}, "exactly one"),
        ({"options": [{"f": -1}]}, "options.0.f"),
        ({"options": [{"rule": "hockey-stick"}]}, "limit: a value is required"),
        ({"options": [{"rule": HockeyStick(limit=1, trigger=2, f_target=1)}]}, "`maturity`"),
    ],
)
def test_bad_options_are_explained(settings, message):
    with pytest.raises(ff.ConfigError, match=message):
        ff.forecast(result_of(maturity=None), **settings)


@pytest.mark.parametrize(("plus_group", "before"), [(1, 0.0), (0, 0.4)])
def test_reference_points_equal_those_of_a_long_life_table(plus_group, before):
    old = np.array([0, 1, 2, *[2] * 100 * plus_group])  # the plus group, written out
    f = np.linspace(0, 2, 20_001)[:, None]
    z = 0.2 + f * PATTERN[old]
    alive = np.exp(z - z.cumsum(axis=1))
    catch = (alive * f * PATTERN[old] / z * (1 - np.exp(-z))) @ WEIGHT[old]
    spawning = alive * np.exp(-before * f * PATTERN[old] - before / 2 * 0.2)
    spawners, slope = spawning @ (WEIGHT * MATURE)[old], np.gradient(catch, edge_order=2)
    places = [
        np.argmax(slope < slope[0] / 10),
        catch.argmax(),
        np.argmax(spawners < 0.35 * spawners[0]),
    ]

    share = np.full((3, 3), before)
    result = result_of(plus_group=plus_group, f_before_spawning=share, m_before_spawning=share / 2)
    found = ff.reference_points(result, spawning_share=0.35)

    assert found["reference_point"].values.tolist() == ["F0.1", "Fmax", "F35%"]
    np.testing.assert_allclose(found["f"], f[places, 0], atol=1e-4)
    assert found["spawning_per_recruit"][0] == pytest.approx(spawners[0])


@pytest.mark.parametrize(
    ("recent_years", "mean_f_ages", "recent_f"),
    [(3, [1, 3], 0.3), (1, [1, 3], 0.4), (3, [1, 2], 0.25)],
)
def test_recent_f_and_selectivity_are_means_over_the_chosen_years_and_ages(
    recent_years, mean_f_ages, recent_f
):
    fishing = np.array([[0.1, 0.2, 0.3], [0.3, 0.3, 0.3], [0.2, 0.4, 0.6]])
    result = result_of(fishing_mortality=fishing).assign_attrs(mean_f_ages=mean_f_ages)
    points = ff.reference_points(result, recent_years=recent_years)
    found = ff.forecast(result, years=1, options=[{"f_multiplier": 1}], recent_years=recent_years)
    assert [it.attrs["recent_f"] for it in (points, found)] == pytest.approx([recent_f] * 2)
    numbers, f = by_hand(np.array([100, 50, 20]), 0.4)[1], fishing[-recent_years:].mean(axis=0)
    catch = numbers * f / (f + 0.2) * (1 - np.exp(-f - 0.2)) @ (1.1 * WEIGHT)
    assert found["catch"].item() == pytest.approx(catch)


def test_a_yield_curve_with_no_peak_has_no_fmax():
    """With one weight and one rate for all ages, yield is f / (m + f)."""
    same = {name: np.ones((3, 3)) for name in ("catch_weight", "fishing_mortality")}
    found = ff.reference_points(result_of(**same))["f"]
    assert found.sel(reference_point="F0.1") == pytest.approx(0.2 * (np.sqrt(10) - 1))
    assert np.isnan(found.sel(reference_point="Fmax"))


@pytest.mark.parametrize(
    ("levels", "years"), [((0.3, 0.3, 0.3), None), ((0.3, 0, 0), "2001"), ((0.3, 0, 0.3), "2003")]
)
def test_after_a_closure_the_forecast_says_which_years_are_recent(levels, years):
    said = ff.forecast(result_of(levels), recent_years=2).attrs["warnings"]
    assert f"'recent F' is the mean of {years}," in said if years else said == "[]"


def test_the_forecast_says_that_it_leaves_out_a_survey_that_the_estimator_did_not_use():
    result = result_of().assign_attrs(later_observations=json.dumps({"spring": [2004]}))
    assert "newest survey data: 'spring' of 2004" in ff.forecast(result).attrs["warnings"]


def test_the_released_settings_give_the_released_forecast():
    stored = ff.load(ROOT / "tests" / "contract" / "format-1")
    settings = tomllib.loads(manifest_of(stored).study_file)["forecast"]
    for model in stored.children.values():
        released, found = (
            model["forecast"].to_dataset(inherit=False),
            ff.forecast(model, **settings),
        )
        xr.testing.assert_allclose(found[list(released)], released, rtol=1e-9)
