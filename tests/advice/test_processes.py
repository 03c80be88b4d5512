"""A forecast takes its biology from the processes of the model."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

import fishframe as ff
from fishframe.advice.population.start import Start
from fishframe.interfaces import LogNormal, Observation, last_year, with_rows
from tests.advice.processes import STEP_SD, drifting_result, drifting_stock

WEIGHTS = ("stock_weight", "catch_weight")


def start_of(result, draws=20_000):
    return Start.of(result, draws, np.random.default_rng(0), years_ahead=20)


def test_the_draws_spread_as_the_process_says():
    start = start_of(result := drifting_result(*WEIGHTS))
    near, far = (np.log(start.supplied_in(start.year + it)["stock_weight"]) for it in (2, 8))
    assert_allclose((far - near).std(axis=0), STEP_SD * np.sqrt(6), rtol=0.03)
    predicted = result["process_biology"].sel(process_table="stock_weight").values[7]
    assert_allclose(np.exp(far.mean(axis=0)), predicted, rtol=0.01)


def test_the_biology_is_drawn_with_the_stock():
    """The same errors as the result states, even where they are almost the same error."""
    result = drifting_result(*WEIGHTS).copy(deep=True)
    first = result["state_covariance"].values[0]
    result["process_state_covariance"].values[:] = -0.5 * first
    result["process_covariance"].values[:] = 0.25 * first[0] / 0.81
    start = start_of(result)
    weight = start.supplied_in(start.year + 1)["stock_weight"][:, 2]
    found = np.corrcoef(np.log(weight), np.log(start.numbers[0][:, 0]))[0, 1]
    assert found == pytest.approx(-0.9, abs=0.01)


def test_spawning_biomass_has_the_spread_of_the_future_weights():
    result = drifting_result(*WEIGHTS)
    settings = {"options": [{"f": 0.2}], "years": 8, "recruitment": "geometric-mean"}
    held = result["process_biology"].sel(process_table="stock_weight").values[7].tolist()
    drawn, given = (
        ff.forecast(result, **settings, **more, draws=10_000).isel(option=0, projection_year=-1)
        for more in ({}, {"stock_weight": held})
    )

    def variance(row):
        return (
            float(np.log(row["spawning_biomass_upper"] / row["spawning_biomass_lower"]) / 3.92) ** 2
        )

    assert variance(drawn) - variance(given) == pytest.approx(7 * STEP_SD**2, rel=0.1)
    assert_allclose(drawn["spawning_biomass"], given["spawning_biomass"], rtol=0.02)
    assert "processes predict `stock_weight`, `catch_weight`." in drawn.attrs["notes"]
    assert "processes predict `catch_weight`." in given.attrs["notes"]


def test_future_values_in_the_data_do_not_replace_a_process():
    result = drifting_result(*WEIGHTS)
    first = int(result["year"][-1]) + 1
    future = {"first_year": first, "tables": {"stock_weight": [[99.0] * 5] * 3}}
    other = result.assign_attrs(future_biology=json.dumps(future))
    plain, found = (ff.forecast(it, draws=50) for it in (result, other))
    assert found["spawning_biomass"].equals(plain["spawning_biomass"])
    assert "later values of `stock_weight` are observations of its process" in found.attrs["notes"]


def test_a_value_of_the_settings_replaces_a_process_in_its_year_alone():
    result = drifting_result(*WEIGHTS)
    year = int(result["year"][-1]) + 2
    plain, found = (
        ff.forecast(result, draws=50, options=[{"f": 0.2}], **more)["spawning_biomass"].values[0]
        for more in ({}, {"stock_weight": {year: [0.0] * 5}})
    )
    assert_allclose(found, plain * [1, 0, 1])


def test_landings_and_discards_add_up_to_the_catch_of_a_process():
    result = drifting_result(*WEIGHTS).copy()
    result["landed_share"] = result["catch_weight"] * 0 + 0.6
    result["landings_weight"] = result["catch_weight"] * 1.3
    result["discard_weight"] = result["catch_weight"] * 0.65
    found = ff.forecast(result, draws=50, options=[{"catch": 5000}])
    assert_allclose(found["landings"], 5000 * 0.78 / 1.04, rtol=1e-6)
    assert_allclose(found["discards"], 5000 * 0.26 / 1.04, rtol=1e-6)


def test_each_draw_keeps_its_last_values_when_the_process_ends():
    start = start_of(result := drifting_result(*WEIGHTS), 10)
    last, later = (start.supplied_in(start.year + it)["catch_weight"] for it in (10, 15))
    assert (last == later).all()
    notes = ff.forecast(result, years=12, draws=20).attrs["notes"]
    assert f"The processes end in {start.year + 10}." in notes


def test_a_surveyed_year_leads_to_its_drawn_stock_under_a_process_of_mortality():
    result = drifting_result("natural_mortality")
    rule = {"use": "hockey-stick", "f_target": 0.3, "trigger": 1e5, "limit": 0}
    options = [{"advice": rule}, {"rule": rule}, {"spawning_biomass": 1e5}]
    found = ff.forecast(result, intermediate="estimated", options=options).isel(option=0)
    predicted = result["predicted_abundance"].values[:2, 2:]
    assert_allclose(found["abundance_at_age"].values[:2, 2:], predicted, rtol=0.04)


class Recruits(Observation):
    name = "recruit-count"
    columns = ("count",)
    observed = "count"

    def expect(self, values, rows, population):
        return LogNormal(population.at(population.numbers[:, 0], rows["year"]), 0.02)


@pytest.mark.parametrize("has_ages", [True, False])
def test_a_class_that_only_a_further_observation_has_seen(has_ages):
    """It keeps its estimate if the rows have an age. Otherwise there is a warning."""
    stock, year = drifting_stock(), last_year(drifting_stock()) + 2
    count = 1.5 * float(drifting_result()["recruits"].max())
    rows = {"year": [year], "count": [count]} | ({"age": stock["age"][:1]} if has_ages else {})
    stock = with_rows(stock, "recruit-count", rows)
    found = ff.forecast(ff.assess(stock, estimator="state-space", observations=[Recruits()]))
    recruits = float(found["recruits"].sel(projection_year=year)[0])
    assert (recruits == pytest.approx(count, rel=0.05)) == has_ages
    assert ("no column `age`" in found.attrs["warnings"]) != has_ages


def test_reference_points_use_the_estimated_recent_years():
    result = drifting_result(*WEIGHTS)
    plain = result.drop_dims(["process_table", "process_state", "other_process_state"])
    found, expected = (
        ff.msy(it, limit=1e5, draws=20, f_values=np.arange(1, 9) / 10) for it in (result, plain)
    )
    assert found["msy"] == expected["msy"]


def test_the_walk_of_f_goes_on_after_any_process_of_f():
    result = ff.assess(drifting_stock(), estimator="state-space", fishing="separable")
    found = ff.forecast(result, f_random_walk=True, options=[{"f": 0.3}]).isel(option=0)
    assert_allclose(found["mean_fishing_mortality"], 0.3, rtol=1e-3)
    assert (np.diff(found["mean_fishing_mortality_upper"]) > 0).all()
    assert "the walk does not" in found.attrs["notes"]
