"""A closure of the whole fishery does not end its fleets."""

import pytest

import fishframe as ff
from tests.validation.fleet_stocks import simulated


@pytest.mark.parametrize(("closed", "is_fished"), [("2023", True), ("2023+", False)])
def test_the_fleets_go_on_as_before_it_once_it_ends(closed, is_fished):
    true = simulated(1, fleets=3, years=20, ages=5)
    true.catch[:, -2:] = 0
    true.catch[0, -6:] = 0
    fleets = {name: it | {"catch": it["catch"].loc[:2023]} for name, it in true.fleets().items()}
    estimator = {"use": "state-space", "closed_years": [closed]}
    result = ff.assess(true.stock(fleets=fleets), estimator=estimator)
    fishing = result["predicted_fleet_fishing_mortality"].sel(forecast_year=2024)
    assert fishing.any("age").values.tolist() == [False, is_fished, is_fished]
