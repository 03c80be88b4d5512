import numpy as np
import pytest
from numpy.testing import assert_allclose

from fishframe_builtin.estimators.kafka import Kafka
from tests.plugins.kafka.stocks import absolute, fit, relative, said, surveyed_ahead, width


@pytest.mark.parametrize("plus_group", [0, 1])
def test_the_forecast_follows_the_cohort_equation_under_the_planned_catch(plus_group):
    result = fit(relative().assign_attrs(plus_group=plus_group), planned_catch=(20, 30))
    numbers = np.vstack([result["abundance"][-1], result["predicted_abundance"]])
    catch = np.vstack([result["catch"][-1], result["predicted_catch"]])
    alive = 0.7 * numbers[:-1] - 0.7**0.5 * catch[:-1]
    alive[:, -2] += plus_group * alive[:, -1]
    assert_allclose(numbers[1:, 1:], alive[:, :-1])
    assert_allclose(catch[1:].sum(axis=1), [20, 30])
    relative_rate = (catch / numbers)[1:] / (catch / numbers)[0]
    assert_allclose(relative_rate / relative_rate[:, :1], 1)
    assert_allclose(result["predicted_total_abundance"], numbers[1:].sum(axis=1))


def test_the_planned_catch_is_the_last_by_default():
    result = fit(relative())
    assert_allclose(result["predicted_catch"].sum("age"), result["catch"][-1].sum())


def test_under_reporting_leaves_the_forecast_alone_where_an_index_sets_the_scale():
    known = {"terminal": "logistic", "fix": {"a50": 11, "beta": 0.8}, "catch_timing": 0.2}
    growth = []
    for share in (1.0, 0.5):
        result = fit(absolute(reported_share=share), **known)
        growth.append(result["predicted_total_abundance"] / result["total_abundance"].values[-1])
    assert_allclose(*growth)


def test_a_catch_that_the_stock_cannot_give_is_cut_and_flagged():
    result = fit(relative(), planned_catch=1e9)
    assert (result["predicted_catch"] < result["predicted_abundance"]).all()
    assert (result["predicted_total_abundance_lower"] > 0).all()
    assert "cannot give the planned catch in 2021-2022" in said(result)


@pytest.mark.parametrize("errors", ["proportional", "absolute"])
def test_a_later_index_revises_the_forecast_but_not_its_own_prediction(errors):
    stock = surveyed_ahead()
    blind = fit(stock.isel(year=slice(20)), errors=errors)
    stock["index"][:, -1] = 1.5 * blind["predicted_observation"].values[:, 0]
    seen = fit(stock, errors=errors)
    assert_allclose(seen["total_abundance"], blind["total_abundance"])
    change = (seen["predicted_observation"] / blind["predicted_observation"]).values
    assert_allclose(change[:, 0], 1)
    assert (change[:, 1] > 1.05).all()
    revision = seen["predicted_total_abundance"] / blind["predicted_total_abundance"]
    assert 1.2 < revision[0] < 1.5
    assert (
        width(seen, "predicted_total_abundance")[0] < width(blind, "predicted_total_abundance")[0]
    )


def test_an_index_that_was_foreseen_changes_no_forecast():
    stock = surveyed_ahead(2)
    blind = fit(stock.isel(year=slice(20)))
    stock["index"][:, -2:] = blind["predicted_observation"].values
    assert_allclose(fit(stock)["predicted_abundance"], blind["predicted_abundance"])


def test_the_predicted_index_is_that_of_the_predicted_stock():
    result = fit(absolute())
    trawl = result["predicted_observation"].sel(series="trawl")
    assert_allclose(trawl, 1e-6 * 0.7**0.5 * result["predicted_total_abundance"])


def test_an_index_beyond_the_forecast_is_named():
    assert "indices of 2023 lie beyond" in said(fit(surveyed_ahead(3)))


def test_a_peel_forgets_the_planned_catch():
    estimator = Kafka(planned_catch=5, fix={"process_cv": 0.1})
    assert estimator.peeled(2, 2018) == Kafka(fix={"process_cv": 0.1})
    assert estimator.peeled(0, 2020) == estimator
