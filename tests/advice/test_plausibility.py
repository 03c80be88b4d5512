"""Settings in the wrong units, and futures unlike the past, are pointed out."""

import json

import pytest

import fishframe as ff

RULE = {"use": "ices", "f_target": 0.25, "trigger": 350_000}


def warnings_of(dataset):
    return " ".join(json.loads(dataset.attrs["warnings"]))


def evaluate(surveyed_stock, rule=RULE, **settings):
    procedures = {"only": {"model": "perfect", "rule": rule}}
    settings = {"truth": "a", "limit": 250_000, "years": 8, "replicates": 10} | settings
    return ff.evaluate(
        surveyed_stock, {"a": {"estimator": "state-space"}}, procedures=procedures, **settings
    )


@pytest.mark.parametrize(
    ("settings", "name"),
    [
        (lambda k: {"limit": 250 * k}, "The limit"),
        (lambda k: {"intermediate": {"catch": 150 * k}}, "The intermediate catch"),
        (lambda k: {"intermediate": {"f": 0.2}, "quota": 150 * k}, "The `quota`"),
        (lambda k: {"options": [{"catch": 150 * k, "name": "mine"}]}, "The option 'mine'"),
        (lambda k: {"options": [{"advice": RULE | {"trigger": 350 * k}}]}, "The trigger"),
    ],
)
def test_a_forecast_in_thousand_tonnes_or_in_kilograms(surveyed_result, settings, name):
    for factor in (1, 1000, 1_000_000):
        said = warnings_of(ff.forecast(surveyed_result, draws=10, **settings(factor)))
        assert (f"{name} is " in said) == ("same unit" in said) == (factor != 1000)


def test_a_limit_in_thousand_tonnes_in_the_long_run(surveyed_stock, surveyed_result):
    assert "The limit is 250," in warnings_of(
        ff.msy(surveyed_result, limit=250, draws=10, years=20)
    )
    assert "The limit is 250," in warnings_of(evaluate(surveyed_stock, limit=250))


def test_a_quota_with_no_intermediate_year(surveyed_result):
    assert "`intermediate = { catch = 150000 }`" in warnings_of(
        ff.forecast(surveyed_result, quota=150_000)
    )
    assert not warnings_of(
        ff.forecast(surveyed_result, quota=150_000, intermediate={"catch": 150_000})
    )


def test_an_evaluation_says_what_it_assumes(surveyed_stock):
    found = evaluate(surveyed_stock, quota=120_000)
    notes = " ".join(json.loads(found.attrs["notes"]))
    assert "quota of 2015 is 120,000" in notes and "f_target = 0.25, trigger = 350000" in notes
    assert "never been observed" not in warnings_of(found)
    assert "recruits average" not in warnings_of(found)


def test_an_evaluation_of_a_stock_unlike_the_one_that_was_seen(surveyed_stock):
    richer = evaluate(surveyed_stock, truth={"model": "a", "recruitment_factor": 6})
    assert "never been observed" in warnings_of(richer)
    lean = surveyed_stock.copy(deep=True)
    for name in ("catch", "index_at_age"):
        lean[name] *= (0.2 ** (lean["year"] - lean["age"] > 2003)).transpose("year", "age")
    assert "`recruitment_years = 10` under `[evaluation]`" in warnings_of(evaluate(lean))
