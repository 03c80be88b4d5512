import json

import numpy as np
import pytest

import fishframe as ff

SIMPLE = {"natural_mortality": "constant"}


def scale(result, slot):
    return float(result["parameter_value"].sel(parameter=f"{slot}_noise.scale"))


def test_a_result_is_complete(small_result):
    sparse = ("parameter_se", "one_step", "standardised_residual", "process_residual", "predicted")
    for name, values in small_result.variables.items():
        assert values.attrs["long_name"]
        if values.dtype.kind == "f" and not name.startswith(sparse):
            assert np.isfinite(values).all(), name
    assert np.isfinite(small_result["one_step"].sel(series="catch age 2")[1:]).all()
    assert any("forms are right" in note for note in json.loads(small_result.attrs["notes"]))


def test_the_boundary_has_the_survey_error_that_the_residuals_allow(small_stock):
    stock = small_stock.copy(deep=True)
    stock["catch"][4, 0] = np.nan
    result = ff.assess(stock, **SIMPLE)
    assert result["filtered_sd"][4, 0] == pytest.approx(scale(result, "process") / np.sqrt(2))
    assert result["filtered_mean"][4, 0] == pytest.approx(np.log(stock["abundance"][4, 0]))


@pytest.mark.parametrize("estimator", ["kalman", "grid", "particle"])
def test_ages_below_the_boundary_are_reached_backward(small_stock, estimator):
    stock = small_stock.copy(deep=True)
    stock["catch"][:, :2] = np.nan
    process = {"use": "gaussian", "fix": {"location": 0.05, "scale": 0.2}}
    chosen = {"use": estimator, "boundary_age": 3}
    result = ff.assess(stock, estimator=chosen, process_noise=process, **SIMPLE)
    mean, sd = result["smoothed_mean"].values, result["smoothed_sd"].values
    z = (result["natural_mortality"] + result["fishing_mortality"]).values
    assert mean[3, 0] == pytest.approx(mean[5, 2] + z[3, 0] + z[4, 1] - 0.1, abs=1e-3)
    assert sd[3, 0] == pytest.approx(np.sqrt(sd[5, 2] ** 2 + 2 * 0.2**2), abs=1e-3)


def test_a_cohort_that_was_never_surveyed_starts_from_its_catch(small_stock):
    stock = small_stock.copy(deep=True)
    stock["abundance"][-1, 0] = np.nan
    result = ff.assess(stock, **SIMPLE)
    assert result["reconstructed_catch"][-1, 0] == pytest.approx(stock["catch"][-1, 0])
    assert result["smoothed_sd"][-1, 0] == pytest.approx(scale(result, "catch"))


@pytest.mark.parametrize(("value", "words"), [(0.0, "taken as 0"), (np.nan, "neither a survey")])
def test_a_cohort_with_no_positive_data_is_zero_or_missing(small_stock, value, words):
    stock = small_stock.copy(deep=True)
    stock["abundance"][0, -1] = stock["catch"][0, -1] = value
    result = ff.assess(stock, **SIMPLE)
    np.testing.assert_equal(result["abundance"].values[0, -1], value)
    assert np.isnan(result["biomass"][0]) == np.isnan(value)
    assert words in result.attrs["warnings"]


@pytest.mark.parametrize("missing", [np.s_[:3, -1], np.s_[4, -1], np.s_[4, -2]])
def test_the_plus_group_bridges_gaps(small_stock, missing):
    stock = small_stock.copy(deep=True).assign_attrs(plus_group=1)
    stock["abundance"][missing] = np.nan
    result = ff.assess(stock, **SIMPLE)
    assert np.isfinite(result[["abundance", "reconstructed_abundance"]].to_dataarray()).all()


def test_prediction_uses_the_last_years_rates(small_stock):
    stock = small_stock.assign_attrs(plus_group=1)
    result = ff.assess(stock, estimator={"use": "kalman", "horizon": 2}, **SIMPLE)
    last = result.isel(year=-1)
    z = (last["natural_mortality"] + last["fishing_mortality"]).values
    mean, sd = last["filtered_mean"].values, last["filtered_sd"].values
    assert result["forecast_year"].values.tolist() == [2013, 2014]
    assert result["predicted_mean"][1, 3] == pytest.approx(mean[1] - z[1] - z[2])
    assert result["predicted_sd"][1, 3] ** 2 == pytest.approx(
        sd[1] ** 2 + 2 * scale(result, "process") ** 2
    )
    assert np.exp(result["predicted_mean"][0, -1]) == pytest.approx(np.exp(mean - z)[-2:].sum())
    assert np.isnan(result["predicted_mean"][1, :2]).all()


def test_residuals_are_standard_and_intervals_cover_on_data_from_the_model():
    residuals, covered = [], []
    for seed in range(10):
        stock, truth = ff.simulate("steady-cohorts", seed=seed, noise="gaussian", ages=12)
        stock.update(truth[["natural_mortality", "fishing_mortality"]])
        result = ff.assess(stock, estimator={"use": "kalman", "boundary_sd": 0})
        residuals.append(result["standardised_residual"].values)
        inside = (result["biomass_lower"] < truth["biomass"]) & (
            truth["biomass"] < result["biomass_upper"]
        )
        covered.append(inside[1:])
    for table in np.split(np.array(residuals), 2, axis=1):
        assert np.nanstd(table) == pytest.approx(1, abs=0.05)
    assert 0.88 < np.mean(covered) < 0.99
