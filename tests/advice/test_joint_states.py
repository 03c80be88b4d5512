"""A forecast starts from the estimator's own joint uncertainty, and agrees with its prediction."""

import numpy as np
import pytest

import fishframe as ff
from fishframe.advice.population.start import Start
from fishframe.advice.recruitment.pairs import past_recruits
from tests.validation.advice import coverage

BOUNDS = ("_lower", "", "_upper")


@pytest.fixture(scope="module")
def stock():
    stock = ff.simulate("surveys-at-age", seed=1, years=20, ages=6)[0].copy(deep=True)
    stock["stock_weight"][-1] *= 1.3
    return stock


@pytest.fixture(scope="module")
def result(stock):
    return ff.assess(stock, estimator="state-space")


def test_draws_have_the_results_covariance(result):
    start = Start.of(result, 50_000, np.random.default_rng(0))
    yearly = zip(start.numbers, start.fisheries, start.f, strict=True)
    logs = np.log(np.hstack([it for n, fishery, f in yearly for it in (n, fishery.at_age(f))]))
    covariance = result["state_covariance"].values
    scale = np.sqrt(np.outer(*[covariance.diagonal()] * 2))
    assert np.abs((np.cov(logs.T) - covariance) / scale).max() < 0.03


def test_the_estimated_year_is_the_fits_own_with_its_own_weights(result):
    found = ff.forecast(result, intermediate="estimated", draws=20_000).isel(option=0)
    for name in ("spawning_biomass", "mean_fishing_mortality", "recruits"):
        own = [result[f"predicted_{name}{it}"][0] for it in BOUNDS]
        np.testing.assert_allclose([found[name + it][0] for it in BOUNDS], own, rtol=0.04)
    own = [result[f"predicted_spawning_biomass{it}"][1] for it in BOUNDS]
    year = int(result["forecast_year"][0])
    found = ff.forecast(result, intermediate="estimated", draws=20_000, biology_years=[year, year])
    np.testing.assert_allclose([found[f"spawning_biomass{it}"][0, 1] for it in BOUNDS], own, 0.05)
    assert "newest" not in found.attrs["warnings"]


def test_with_no_survey_in_it_the_estimated_year_is_as_uncertain_as_the_one_before(stock):
    result = ff.assess(stock.isel(year=slice(-1)), estimator="state-space")
    found = ff.forecast(result, years=2, intermediate="estimated", draws=5000).isel(option=0)
    name = "mean_fishing_mortality"
    own = [result[name + it][-1] for it in BOUNDS]
    np.testing.assert_allclose([found[name + it][0] for it in BOUNDS], own, rtol=0.04)


def test_only_a_span_reaches_the_recruits_that_a_survey_alone_has_seen(result):
    assert past_recruits(result, 2)[0].tolist() == [2013, 2014]
    years, recruits = past_recruits(result, (2014, 2015))
    assert years.tolist() == [2014, 2015] and recruits[1] == result["predicted_recruits"][0]


def test_survival_has_the_fitted_noise(result):
    def width(result):
        last = ff.forecast(result, years=2).isel(option=0, projection_year=-1)
        return np.log(last["next_spawning_biomass_upper"] / last["next_spawning_biomass_lower"])

    assert result["survival_sd"][1:].values == pytest.approx(
        result["parameter_value"].sel(parameter="estimator.survival_sd[2-6]").item()
    )
    assert width(result.assign(survival_sd=4 * result["survival_sd"])) > 1.3 * width(result)


def test_a_survey_two_years_after_the_last_catch_is_used(stock):
    late = stock.copy(deep=True)
    late["catch"][-2] = np.nan
    late["index_at_age"][:, -1] *= 2
    result = ff.assess(late, estimator="state-space")
    found = ff.forecast(result, intermediate="estimated", draws=20_000).isel(option=0)
    own = result["predicted_spawning_biomass"][:2]
    np.testing.assert_allclose(found["spawning_biomass"][:2], own, rtol=0.03)
    assert "newest" not in found.attrs["warnings"]


@pytest.mark.parametrize("simulator", ["unreported-catch", "steady-cohorts"])
def test_the_draws_of_the_other_estimators_keep_the_interval_of_their_sum(simulator, small_result):
    is_cohorts = simulator == "steady-cohorts"
    result = small_result if is_cohorts else ff.assess(ff.simulate(simulator, seed=1)[0])
    assert result["state_covariance"].shape == (result.sizes["age"],) * 2
    (numbers,) = Start.of(result, 50_000, np.random.default_rng(0)).numbers
    parts = (result["abundance"] * result["stock_weight"]).values[-1]
    sd = np.std(np.log(numbers) @ parts / parts.sum())  # of the log sum, to first order
    stated = np.log(result["biomass_upper"] / result["biomass_lower"]).values[-1] / 3.92
    assert sd == pytest.approx(stated, rel=0.06)


def test_kafkas_forecast_uses_an_index_after_the_last_catch():
    stock = ff.simulate("unreported-catch", seed=1)[0]
    stock["catch"][-1] = np.nan
    stock["index"][:, -1] *= 1.5
    result = ff.assess(stock).drop_vars(["biomass", "spawning_biomass"])
    found = ff.forecast(result, intermediate="estimated", recruitment_years=1, draws=20_000)
    own = result["predicted_total_abundance"].values
    np.testing.assert_allclose(found["total_abundance"][0, 0], own[0], rtol=0.04)
    assert own[0] > 1.15 * result["total_abundance"][-1] and "newest" not in found.attrs["warnings"]


@pytest.mark.slow
def test_the_intervals_cover_the_truth_of_simulated_stocks():
    assert (coverage().loc[["the true catch", "the true F"]] >= 0.9).all(axis=None)
