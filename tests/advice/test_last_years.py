"""The years after the last catch: unseen recruits, surveys after the fishing, and given biology."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import fishframe as ff
from fishframe.advice.past import Past
from fishframe.advice.recruitment.pairs import past_recruits
from fishframe.advice.sightings import unseen_classes
from tests.advice.stocks import MATURE, WEIGHT, YEARS, fit, history, stock_of, table

QUICK = {"options": [{"f": 0.3}], "draws": 500}


def warnings_of(dataset):
    return json.loads(dataset.attrs["warnings"])


@pytest.fixture(scope="module")
def boom():
    """Recruits of age 0, ten times the usual in 2024."""
    numbers, catch, survey = history(1, first_age=0, recruits={2024: 1e6})
    return numbers, catch.loc[:2024], survey(0.15)


def test_a_class_that_nothing_has_seen_follows_the_forecasts_recruitment(boom):
    _, catch, survey = boom
    result = fit(stock_of(catch, survey.loc[:, 1:]))
    assert result["predicted_recruits"][0] > 5e5
    found = ff.forecast(result, recruitment=12345, **QUICK).isel(option=0)
    assert_allclose(found["recruits"], 12345)
    assert found["abundance_at_age"][1, 1] < 12345 < 3e5 < found["abundance_at_age"][0, 1]
    assert "has seen the recruits of 2025" in found.attrs["notes"]


def test_a_class_that_a_survey_has_seen_keeps_its_estimate(boom):
    result = fit(stock_of(*boom[1:]))
    found = ff.forecast(result, recruitment=12345, **QUICK)
    assert found["recruits"][0, 0] == pytest.approx(
        result["predicted_recruits"].values[0], rel=0.05
    )


@pytest.mark.parametrize(
    ("facts", "unseen"), [({"measures": "biomass"}, [2025]), ({"ages": [0, 0]}, [])]
)
def test_an_index_without_ages_sees_only_the_ages_that_make_it_up(boom, facts, unseen):
    _, catch, survey = boom
    total = survey[0] if "ages" in facts else survey @ WEIGHT
    sources = {"spring": {"timing": 0.15}, "other": {"measures": "numbers", **facts}}
    surveys = {"spring": survey.loc[:, 1:], "other": total.rename("index")}
    assert unseen_classes(fit(stock_of(catch, surveys, sources=sources))).tolist() == unseen


def test_an_unseen_class_of_a_catch_year_is_replaced_and_is_no_data_for_a_curve():
    _, catch, survey = history(1, first_age=0, recruits={2023: 1e6})
    catch[0] = 0.0
    result = fit(stock_of(catch.loc[:2024], survey(0.15).loc[:2024, 1:]))
    assert past_recruits(result, None)[0][-1] == 2023
    found = ff.forecast(result, recruitment=1000, **QUICK)
    assert found["abundance_at_age"][0, 0, 1] == pytest.approx(1000 * np.exp(-0.2), rel=0.03)


@pytest.fixture(scope="module")
def late():
    """F doubled in 2024, which has no catch at age. The survey of 2025 shows the effect."""
    stocks = []
    for seed in range(6):
        numbers, catch, survey = history(seed, f={2024: 0.7})
        result = fit(stock_of(catch.loc[:2023], survey(0.15)))
        stocks.append((result, catch.loc[2024] @ WEIGHT, numbers.loc[2025] @ (WEIGHT * MATURE)))
    return stocks


def test_a_catch_that_a_survey_has_seen_is_counted_once(late):
    def ratio(result, catch, true):
        found = ff.forecast(result, intermediate={"catch": catch}, **QUICK)
        return found["spawning_biomass"].values[0, 1] / true

    assert np.mean([ratio(*it) for it in late]) == pytest.approx(1, abs=0.1)
    twice = [ratio(result.drop_vars("series_sd"), *rest) for result, *rest in late]
    assert np.mean(twice) < 0.85


def test_fishing_unlike_what_the_fit_assumed_before_a_survey_is_named_once(late):
    result, catch, _ = late[0]

    def said(**settings):
        return [it for it in warnings_of(ff.forecast(result, **settings, **QUICK)) if "2024" in it]

    (warning,) = said(intermediate={"catch": catch})
    assert "'spring' of 2025" in warning and "Add the catch at age of 2024" in warning
    assert not said(intermediate="estimated") and not said(intermediate={"f_multiplier": 1})
    (warning,) = said()
    assert "The options apply to 2024" in warning


@pytest.mark.parametrize(("timing", "count"), [(0.8, 1), (0.15, 0)])
def test_so_is_fishing_before_an_autumn_survey(timing, count):
    _, catch, survey = history(0)
    result = fit(stock_of(catch.loc[:2024], survey(timing), timing))
    found = ff.forecast(result, intermediate={"f": 0.9}, **QUICK)
    assert sum("the fit assumed" in it for it in warnings_of(found)) == count


def test_a_survey_of_recruits_alone_hides_none_of_the_catch():
    _, catch, survey = history(0)
    survey = survey(0.15)
    survey.loc[2025, 2:] = np.nan
    result = fit(stock_of(catch.loc[:2023], survey))
    found, plain = (
        ff.forecast(it, intermediate={"f": 0.9}, **QUICK)
        for it in (result, result.drop_vars("series_sd"))
    )
    assert_allclose(found["spawning_biomass"], plain["spawning_biomass"])


@pytest.mark.parametrize("estimator", ["state-space", "kafka"])
def test_weights_that_the_data_gives_for_the_future_are_used(estimator):
    _, catch, survey = history(0)
    data = catch.loc[:2024], survey(0.15).loc[:2024]
    weights = {"stock_weight": table(WEIGHT, 2026, 0.6), "catch_weight": table(WEIGHT, 2025, 0.5)}
    plain, lighter = (
        ff.assess(stock_of(*data, landed_share=0.75, **it), estimator=estimator, starts=1)
        for it in ({}, weights)
    )
    before, after = (ff.forecast(it, **QUICK).isel(option=0) for it in (plain, lighter))
    assert_allclose(after["spawning_biomass"] / before["spawning_biomass"], [0.6, 0.6, 1])
    for name in ("catch", "landings", "discards"):
        assert_allclose(after[name] / before[name], [0.5, 1, 1])
    assert "In 2025-2026, these are as the data gives them" in after.attrs["notes"]


def test_the_long_run_names_future_weights_that_it_leaves_out_and_can_use_them():
    _, catch, survey = history(0)
    result = fit(stock_of(catch.loc[:2024], survey(0.15), stock_weight=table(WEIGHT, 2027, 0.6)))
    settings = {"recruitment": "constant", "draws": 10, "years": 40}
    usual, lighter = (ff.msy(result, **settings, biology_years=it) for it in (None, [2025, 2027]))
    assert "`biology_years = [2025, 2027]` under `[msy]`" in usual.attrs["warnings"]
    assert "biology_years" not in lighter.attrs["warnings"]
    assert lighter["msy"] / usual["msy"] == pytest.approx(0.6)
    assert "2025-2027" in ff.reference_points(result).attrs["warnings"]


def test_future_biology_is_folded_and_is_forgotten_when_the_stock_is_cut():
    _, catch, survey = history(0)
    data = {"ages": [1, 4], "mean_f_ages": [3, 4], "natural_mortality": table([0.2] * 5, 2026, 2)}
    stock = stock_of(catch.loc[:2024], survey(0.15), stock_weight=table(WEIGHT, 2026, 0.5), **data)
    own = Past.of(fit(stock)).biology_in(2026)
    assert_allclose(own["stock_weight"], stock["stock_weight"].loc[2024] / 2)
    assert_allclose(own["natural_mortality"], 0.4)
    assert not Past.of(fit(stock.sel(year=slice(2022)))).given_years
    constant = ff.assess(stock, estimator="state-space", natural_mortality="constant")
    assert "natural_mortality" not in Past.of(constant).biology_in(2026)
    assert "that the data gives for 2025-2026" in constant.attrs["warnings"]


def test_a_change_in_the_future_alone_is_a_change_in_the_data():
    _, catch, survey = history(0)
    weights = [table(WEIGHT, 2026, 1), table(WEIGHT, 2026, 1)]
    weights[1].loc[2026] *= 2
    results = (fit(stock_of(catch.loc[:2024], survey(0.15), stock_weight=it)) for it in weights)
    assert len({it.attrs["input_digest"] for it in results}) == 2


def test_the_share_landed_is_drawn_with_the_selectivity():
    _, catch, survey = history(0)
    share = pd.DataFrame(np.outer(np.where(YEARS < 2020, 0.2, 0.9), np.ones(5)), YEARS, range(1, 6))
    result = fit(stock_of(catch.loc[:2024], survey(0.15), landed_share=share.loc[:2024]))
    draws = Past.of(result).random_fisheries(
        (2020, 2024), (2010, 2014), 5, np.random.default_rng(0)
    )
    assert_allclose(next(draws).tables["landings"], [0.2 * WEIGHT] * 5)
