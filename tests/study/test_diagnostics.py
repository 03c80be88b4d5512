import itertools
import json

import numpy as np
import pytest
import xarray as xr

import fishframe as ff
from fishframe.stock.peeling import peel
from fishframe.study.api.assessment import model_for
from fishframe.study.settings.plan import read_data
from tests.real_data import DATA, needs_data

SIMPLE = {"natural_mortality": "constant"}


@pytest.fixture(scope="module")
def indexed():
    """A stock whose first index runs a year ahead of the catch."""
    stock = ff.simulate("unreported-catch", seed=1)[0].copy(deep=True)
    stock["catch"][-1] = stock["index"][1:, -1] = np.nan
    return stock


def test_mohns_rho_and_mase_equal_hand_calculations(small_stock, small_result):
    found = ff.retrospective(small_stock, 3, **SIMPLE)
    peels = {
        y: ff.assess(small_stock.sel(year=slice(None, y)), **SIMPLE) for y in (2011, 2010, 2009)
    }

    terms = [
        it["biomass"].sel(year=y) / small_result["biomass"].sel(year=y) - 1
        for y, it in peels.items()
    ]
    np.testing.assert_allclose(found["rho_term"].sel(quantity="biomass"), terms)
    assert found["mohns_rho"].sel(quantity="biomass") == pytest.approx(np.mean(terms))

    catch = np.log(small_stock["catch"].sel(age=4).to_series())
    errors = [
        abs(np.log(it["predicted_observation"].loc["catch age 4", y + 1]) - catch[y + 1])
        for y, it in peels.items()
    ]
    naive = [abs(catch[y + 1] - catch[y]) for y in peels]
    scored = ff.hindcast(small_stock, 3, **SIMPLE)
    assert scored["mase"].sel(series="catch age 4") == pytest.approx(
        np.mean(errors) / np.mean(naive)
    )
    misses = np.abs(np.log(found[["hindcast", "previous"]] / found["outcome"]))
    misses = misses.where(found["hindcast"].notnull()).sum()
    assert found["pooled_mase"] == pytest.approx(float(misses["hindcast"] / misses["previous"]))


def test_a_peel_cannot_see_later_data(indexed):
    last = int(indexed["year"][-2]) - 2
    changed = indexed.copy(deep=True)
    for name in ("catch", "stock_weight", "natural_mortality", "maturity"):
        changed[name].loc[last + 1 :] *= 0.5
    changed["index"][1:].loc[:, last + 1 :] *= 3
    changed["index"][0].loc[last + 2 :] *= 3

    first, second = (ff.retrospective(stock, 2) for stock in (indexed, changed))

    for name in ("total_abundance", "spawning_biomass", "objective", "hindcast"):
        xr.testing.assert_equal(first[name].sel(peel=2), second[name].sel(peel=2))
        assert not first[name].sel(peel=1).equals(second[name].sel(peel=1))
    assert first["hindcast_year"].sel(peel=2).values.tolist() == [last + 2, last + 1, last + 1]
    assert np.isfinite(first["mase"]).all()


@needs_data
@pytest.mark.parametrize("years", [1, 5])
def test_each_peel_of_cod_keeps_the_first_quarter_survey_a_year_ahead(years):
    stock = read_data(DATA / "north-sea-cod" / "study.toml")[2]
    cut, _ = peel(stock, model_for(stock, 0, {}), ff.assess(stock), years)
    ends = [int(it.dropna("year")["year"][-1]) for it in (cut["catch"], *cut["index"])]
    assert ends == [2014 - years, 2015 - years, 2014 - years]


def test_a_setting_for_a_year_that_is_peeled_goes_with_it(small_stock):
    fishing = {"use": "logistic", "fix": {"f[2012]": 0.2}}
    found = ff.retrospective(small_stock, 1, fishing_mortality=fishing, **SIMPLE)
    assert json.loads(found.attrs["failures"]) == []


def test_leaving_a_source_out_equals_never_having_had_it(indexed):
    source = indexed["source"].values[1]
    found = ff.leave_one_out(
        indexed, estimator={"use": "kafka", "start": {f"index_cv[{source}]": 0.25}}
    )
    expected = ff.assess(indexed.drop_sel(source=source))
    np.testing.assert_allclose(found["biomass"].sel(left_out=source), expected["biomass"])
    with pytest.raises(ff.IncompatibleError, match="two or more"):
        ff.leave_one_out(indexed.isel(source=[0]))


def test_jitter_returns_to_a_true_optimum_and_exposes_a_false_one():
    stock, _ = ff.simulate("steady-cohorts", ages=10, process_scale=0.02)
    sound = ff.jitter(stock, 3, **SIMPLE)
    assert np.abs(sound["excess"]).max() < 1e-3
    stuck = {"use": "u-shaped", "young_ages": 0, "start": {"a1": 1}}
    assert ff.jitter(stock, 6, natural_mortality=stuck, starts=1)["excess"].min() < -10


def test_a_profile_is_the_fit_with_the_parameter_fixed(small_stock, small_result):
    found = ff.profile(small_stock, "natural_mortality.m", **SIMPLE).isel(profiled=0)
    fixed = {"use": "constant", "fix": {"m": float(found["value"][0])}}
    assert found["objective"][0] == pytest.approx(
        ff.assess(small_stock, natural_mortality=fixed).attrs["objective"]
    )
    assert found["excess"][5] == pytest.approx(0, abs=1e-4)
    # Three standard errors out, a quadratic rises by 4.5.
    np.testing.assert_allclose(found["excess"][[0, -1]].mean(), 4.5, rtol=0.2)
    with pytest.raises(ff.ConfigError, match="Did you mean 'natural_mortality"):
        ff.profile(small_stock, "natural_mortality.M", **SIMPLE)


def test_a_profile_may_move_the_bounds_of_another_parameter(small_stock):
    smooth = {"use": "u-shaped", "young_ages": 0}
    found = ff.profile(
        small_stock, "natural_mortality.a2", [1.5, 8], natural_mortality=smooth, starts=2
    )
    assert np.isfinite(found["objective"]).all()


def test_the_runs_test_equals_a_count_of_all_arrangements():
    def runs(signs):
        return len(list(itertools.groupby(signs)))

    rows = np.array(
        [[1, 1, 1, 2, np.nan, -1, -3, -1, 1], [1, -1, 1, -1, 1, -1, 1, 0, 1], [2.0] * 9]
    )
    result = xr.Dataset(
        {"standardised_residual": (("series", "year"), rows)}, {"series": list("abc")}
    )
    found = ff.runs_test(result)
    for row, p_value in zip(rows[:2], found["p_value"].values, strict=False):
        signs = np.sign(row[np.abs(row) > 0])
        counts = np.array([runs(order) for order in set(itertools.permutations(signs))])
        assert p_value == pytest.approx(
            2 * min(np.mean(counts <= runs(signs)), np.mean(counts >= runs(signs)))
        )
    assert found["runs"].values.tolist() == [3, 7, 1]
    assert found["p_value"][2] == 2 / 2**9


def test_the_self_test_finds_a_sound_model_unbiased_and_its_errors_honest(small_stock):
    stock = small_stock.assign_attrs(plus_group=1, abundance_timing=0.3)
    found = ff.self_test(stock, 60, jobs=1, **SIMPLE)
    assert found.attrs["converged_replicates"] == 60
    assert np.abs(found["bias"].mean("year")).max() < 0.05
    assert found["coverage"].mean() > 0.9
    assert 0.88 < found["parameter_coverage"].mean() < 0.99
    assert (
        (found["refitted_lower"] <= found["true_value"])
        & (found["true_value"] <= found["refitted_upper"])
    ).all()


def test_a_survey_that_has_stopped_is_cut_only_where_a_peel_reaches_it():
    stock = ff.simulate("unreported-catch", seed=1)[0]
    stock["index"][0, -3:] = np.nan
    model, result = model_for(stock, 0, {}), ff.assess(stock)
    counts = [int(peel(stock, model, result, k)[0]["index"][0].count()) for k in range(6)]
    assert counts == [12, 12, 12, 12, 11, 10]
    scored = ff.hindcast(stock, 4, jobs=1).isel(series=0)
    assert scored["hindcast"].notnull().values.tolist() == [False, False, False, True]
    assert scored["outcome"][-1] == stock["index"][0, -4]


def test_jitter_takes_no_scale_from_bounds_that_only_keep_a_parameter_finite():
    stock, _ = ff.simulate("surveys-at-age", seed=1, years=20, ages=7)
    excess = ff.jitter(stock, 3, jobs=1, estimator="state-space", fishing="separable")["excess"]
    np.testing.assert_allclose(excess, np.zeros(3), atol=1e-3)
