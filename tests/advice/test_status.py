"""Where a stock is said to stand: it has 70 (56 to 87.5) of spawners, and a mean F of 0.3."""

import pytest
import xarray as xr

import fishframe as ff
from fishframe.advice.status import Status
from tests.advice.results import beverton_holt, points_of, with_curve

RESULT = with_curve(beverton_holt)


def status(**children):
    return Status.of(xr.DataTree.from_dict({"/": RESULT, **children}))


def test_the_estimate_decides_the_side_and_its_interval_the_doubt():
    found = status(msy=points_of(limit=50, trigger=80, f_msy=0.25, f_lim=0.5))
    assert found.stock.safe == {"limit": True, "trigger": False}
    assert [found.stock.side_of(it) for it in ("limit", "trigger")] == ["above", "below"]
    assert [found.stock.is_unsure(it) for it in ("limit", "trigger")] == [False, True]
    assert found.fishing.safe == {"F_MSY": False, "F_lim": True}


def test_the_points_and_the_catch_are_those_of_the_first_advice():
    rule = {"use": "ices", "f_target": 0.2, "trigger": 90, "limit": 60}
    options = [
        {"rule": rule | {"f_target": 0.1}},
        {"advice": rule, "name": "first"},
        {"advice": rule | {"f_target": 0.4}},
    ]
    forecast = ff.forecast(RESULT, intermediate={"f": 0.1}, options=options, quota=50, draws=50)
    found = status(forecast=forecast, msy=points_of(limit=50, trigger=80))
    assert found.stock.points == {"limit": 60, "trigger": 90}
    assert found.fishing.points["the rule's target"] == 0.2
    catch = forecast["catch"].values[1, 1]
    assert found.advice[:4] == ("first", 2005, catch, pytest.approx(catch / 50 - 1))
