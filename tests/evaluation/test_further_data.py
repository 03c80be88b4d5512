"""Processes of biology, further observations and total catches go on in an evaluation."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

import fishframe as ff
from fishframe.evaluation.assessing import Assessor
from fishframe.interfaces import (
    LogNormal,
    Observation,
    Parameter,
    States,
    Term,
    given_biology,
    last_year,
    rows_of,
    with_rows,
)
from tests.advice.processes import STEP_SD, TABLE_SD, Drift, drifting_result, drifting_stock
from tests.evaluation.procedures import constant, under

LAST = last_year(drifting_stock())
WALK_SD = 0.2


class Eggs(Observation):
    """The spawning biomass of the year before, in thousands."""

    name = "eggs"
    columns = ("spawning_year", "eggs")
    observed = "eggs"

    def parameters(self, rows, population):
        return [Parameter("q", 1e-3, 1e-6, 1, log=True)]

    def expect(self, values, rows, population):
        spawners = population.at(population.spawning_biomass, rows["spawning_year"])
        return LogNormal(values["q"] * spawners, 0.05)


class WanderingEggs(Eggs):
    def states(self, rows, population):
        years = np.arange(rows["year"].min(), rows["year"].max() + 1)
        return {"walk": States(years, np.zeros(len(years)))}

    def density(self, values, rows):
        return [Term(values["walk"][:1], 0.01), Term(np.diff(values["walk"]), WALK_SD)]

    def expect(self, values, rows, population):
        walk = values["walk"][rows["year"] - rows["year"].min()]
        return LogNormal(super().expect(values, rows, population).expected * np.exp(walk), 1e-3)


class YearlyEggs(Eggs):
    def expect(self, values, rows, population):
        effort = np.ones(LAST + 1)[rows["year"]]
        return LogNormal(super().expect(values, rows, population).expected * effort, 0.05)


def with_eggs(years):
    years = np.array(years)
    spawners = drifting_result()["spawning_biomass"].sel(year=years - 1).values
    rows = {"year": years, "spawning_year": years - 1, "eggs": spawners / 1000}
    return with_rows(drifting_stock(), "eggs", rows)


def evaluate(stock, model, **settings):
    usual = {"truth": "base", "limit": 1e5, "years": 4, "replicates": 2, "jobs": 1, **under("base")}
    models = {"base": {"estimator": "state-space", **model}, "plain": {"estimator": "state-space"}}
    return ff.evaluate(stock, models, **usual | settings).isel(truth=0, procedure=0)


@pytest.fixture
def refits(monkeypatch):
    """The stock that each refit is given."""
    stocks, refit = [], Assessor.refit

    def spy(self, stock, closed_years):
        stocks.append(stock.copy(deep=True))
        return refit(self, stock, closed_years)

    monkeypatch.setattr(Assessor, "refit", spy)
    return stocks


@pytest.fixture
def unfitted(monkeypatch):
    """The same, with no time spent on the refits."""
    stocks = []
    monkeypatch.setattr(Assessor, "assess", lambda _, it, __: stocks.append(it.copy(deep=True)))
    return stocks


def test_the_true_weights_drift_on_past_ten_years_and_are_observed_with_their_noise(unfitted):
    evaluate(drifting_stock(), {"biology": {"stock_weight": Drift()}}, years=16, replicates=40)
    ends = [it for it in unfitted if it["year"][-1] == LAST + 16]
    logs = np.log([given_biology(it, "stock_weight")[1] for it in ends])
    logs = (logs - np.log(drifting_stock()["stock_weight"].values[0]))[:, -6:]
    assert logs.std(axis=2, ddof=1).mean() == pytest.approx(TABLE_SD, rel=0.1)
    steps = np.diff(logs.mean(axis=2))
    assert steps.std() == pytest.approx(np.sqrt(STEP_SD**2 + 2 * TABLE_SD**2 / 5), rel=0.15)


def test_a_procedure_follows_the_weights_with_its_own_process(refits):
    """With the mean weights of the past, its quota would mean another F than it wants."""
    stock = drifting_stock().copy(deep=True)
    for name in ("stock_weight", "catch_weight"):
        stock[name].loc[LAST:] *= 1.5
    biology = {"stock_weight": Drift(), "catch_weight": Drift()}
    found = evaluate(stock, {"biology": biology}, stochastic=False)
    assert not found["failed"].any()
    assert_allclose(found["mean_fishing_mortality"][:, -2:], 0.25, rtol=0.1)
    assert np.isfinite(given_biology(refits[-1], "catch_weight")[1]).all()
    assert "processes go on for `stock_weight`, `catch_weight`" in found.attrs["notes"]


def test_a_procedure_with_no_process_gets_the_new_rows_too(refits):
    model = {"biology": {"catch_weight": Drift()}, "survey_noise": "laplace"}
    found = evaluate(drifting_stock(), model, **under("plain"))
    weights = refits[-1]["catch_weight"].loc[LAST + 1 :].values
    assert len(np.unique(weights[:, 0])) == len(weights) == 4 and not found["failed"].any()


def test_a_table_that_the_truth_does_not_observe_gets_no_false_rows(unfitted):
    evaluate(drifting_stock(), {"biology": {"stock_weight": Drift()}}, truth="plain")
    real = given_biology(drifting_stock(), "stock_weight")[0]
    assert given_biology(unfitted[-1], "stock_weight")[0][-1] == real[-1]


def test_an_observation_goes_on_from_the_true_stock(refits):
    model = {"observations": [Eggs(fix={"q": 1e-3})]}
    found = evaluate(with_eggs(range(LAST - 8, LAST + 1)), model, stochastic=False, years=5)
    rows = rows_of(refits[-1], "eggs")
    assert rows["year"].tolist() == list(range(LAST - 8, LAST + 5)) and not found["failed"].any()
    assert (rows["spawning_year"] == rows["year"] - 1).all()
    assert_allclose(rows["eggs"][-3:], found["spawning_biomass"][0, :3] / 1000, rtol=1e-9)


def test_the_states_of_an_observation_go_on_by_their_density(unfitted):
    model = {"observations": [WanderingEggs()]}
    found = evaluate(with_eggs(range(LAST - 8, LAST + 1)), model, years=8, replicates=40)
    assert "cannot be simulated" not in found.attrs["warnings"]
    eggs = np.array(
        [rows_of(it, "eggs")["eggs"][-6:] for it in unfitted if last_year(it) == LAST + 7]
    )
    steps = np.diff(np.log(eggs / found["spawning_biomass"].values[:, :6]))
    assert steps.std() == pytest.approx(WALK_SD, rel=0.15)


@pytest.mark.parametrize(
    ("years", "newest", "words"),
    [
        (range(LAST - 8, LAST + 2), [1, 2, 3, 4], "every year."),
        (range(LAST - 8, LAST), [-1, 0, 1, 2], "every year, a year late."),
        (range(LAST - 8, LAST + 1, 2), [0, 0, 2, 2], "every 2 years."),
        (range(LAST - 8, LAST - 2), [-3] * 4, f"'eggs' ended in {LAST - 3}."),
    ],
)
def test_an_observation_keeps_its_lag_and_interval(unfitted, years, newest, words):
    found = evaluate(with_eggs(years), {"observations": [Eggs()]})
    assert [rows_of(it, "eggs")["year"].max() - LAST for it in unfitted[::2]] == newest
    assert words in found.attrs["notes"]


def test_an_observation_that_fails_on_later_rows_is_named(unfitted):
    found = evaluate(with_eggs(range(LAST - 8, LAST + 1)), {"observations": [YearlyEggs()]})
    assert rows_of(unfitted[-1], "eggs")["year"].max() == LAST
    assert any("'eggs' cannot be simulated" in it for it in json.loads(found.attrs["warnings"]))


def test_recaptures_of_tags_vary_about_what_the_true_recruits_give(unfitted):
    years = np.arange(LAST - 8, LAST + 1)
    recruits = drifting_result()["recruits"].sel(year=years - 1).values
    released, scanned = np.full(9, 1e4), np.full(9, 2e-2 * 1000 * recruits.mean())
    rows = {"year": years, "release_year": years - 1, "released": released, "scanned": scanned}
    rows["release_age"] = np.full(9, drifting_stock()["age"].values[0])
    rows["recaptured"] = np.round(0.5 * released * scanned / (1000 * recruits))
    tags = {"use": "tags", "fix": {"survival": 0.5, "overdispersion": 3}}
    stock = with_rows(drifting_stock(), "tags", rows)
    found = evaluate(stock, {"observations": [tags]}, years=8, replicates=40)
    ends = [rows_of(it, "tags") for it in unfitted if last_year(it) == LAST + 7]
    counts = np.array([it["recaptured"][-6:] for it in ends])
    mean = 0.5 * released[0] * scanned[0] / (1000 * found["recruits"].values[:, :6])
    scores = (counts - mean) / np.sqrt(4 * mean)
    assert abs(scores.mean()) < 0.2 and scores.std() == pytest.approx(1, rel=0.15)


def test_a_year_whose_rows_cannot_be_drawn_counts_as_a_failed_refit(monkeypatch):
    def impossible(self, rng, noise):
        raise ValueError("too large")

    monkeypatch.setattr(LogNormal, "draw", impossible)
    found = evaluate(with_eggs(range(LAST - 8, LAST + 1)), {"observations": [Eggs()]}, years=3)
    assert found["failed"][0].values.tolist() == [0, 0, 1, 1]


def test_two_processes_give_the_same_results():
    model = {"observations": [WanderingEggs()], "biology": {"stock_weight": "smooth"}}
    stock = with_eggs(range(LAST - 8, LAST + 1))
    one, two = (evaluate(stock, model, years=2, replicates=11, jobs=it) for it in (1, 2))
    assert one.equals(two) and not one["failed"].any()


def with_totals(count):
    stock = drifting_stock().copy(deep=True)
    total = (stock["catch"] * stock["catch_weight"]).sum("age")
    stock["total_catch_biomass"] = total.where((total.year > LAST - count) & (total.year <= LAST))
    stock["catch"].loc[LAST - count + 1 :] = np.nan
    return stock


@pytest.mark.parametrize(("count", "last_with_ages"), [(1, LAST + 2), (2, LAST - 2)])
def test_a_newest_year_with_only_a_total_stays_so(refits, count, last_with_ages):
    found = evaluate(with_totals(count), {}, stochastic=False)
    records = refits[-1]
    has_ages, total = records["catch"].notnull().any("age"), records["total_catch_biomass"]
    assert records["year"][has_ages][-1] == last_with_ages
    assert not (has_ages & total.notnull()).any() and not found["failed"].any()
    assert_allclose(total.loc[LAST + 3], found["catch"][0, 2], rtol=1e-6)
    assert_allclose(found["quota"][0, 0], with_totals(count)[total.name].loc[LAST], rtol=0.1)
    assert np.abs(found["assessment_error"][:, 1:]).max(skipna=False) < 0.1


def test_a_total_of_zero_is_a_closed_year():
    found = evaluate(
        with_totals(1), {}, **under("base", {**constant(0.25), "limit": 1e12, "trigger": 2e12})
    )
    assert (found["quota"][:, 1:] == 0).all() and not found["failed"].any()


def test_a_forecast_starts_after_a_year_with_only_a_total():
    results = drifting_result(), ff.assess(with_totals(1), estimator="state-space")
    full, found = (ff.forecast(it, options=[{"f": 0.2}]) for it in results)
    assert found["projection_year"][0] == LAST + 1
    assert_allclose(found["catch"], full["catch"], rtol=0.1)


def test_the_simplified_errors_are_named():
    options = {
        "use": "state-space",
        "catch_unstructured_correlation": True,
        "catch_variance_link_groups": "all",
    }
    found = evaluate(drifting_stock(), {"estimator": options}, **under("perfect"))
    assert "only between neighbouring ages" in found.attrs["notes"]
    assert "the variance of 'catch' follows the prediction" in found.attrs["notes"]
