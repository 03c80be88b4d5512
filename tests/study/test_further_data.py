"""Observations, processes and total catches, through the diagnostics and into the output."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import fishframe as ff
from fishframe.cli.checking import _verdict
from fishframe.interfaces import (
    LogNormal,
    Observation,
    Parameter,
    given_biology,
    last_year,
    peel,
    rows_of,
    with_rows,
)
from fishframe.output import netcdf
from fishframe.output.tables import RESULT_TABLES, tables
from fishframe.study.api.assessment import model_for
from fishframe.study.settings.config import StudySettings
from fishframe.study.settings.naming import Namer
from fishframe.study.storage.provenance import stock_digest


class Eggs(Observation):
    name, columns, observed = "egg-counts", ("eggs",), "eggs"

    def parameters(self, rows, population):
        return [Parameter("q", 1.0, 1e-3, 1e3, log=True)]

    def expect(self, values, rows, population):
        spawners = population.at(population.spawning_biomass, rows["year"])
        return LogNormal(values["q"] * spawners, 0.2)


PLAIN = {"estimator": "state-space"}
MODEL = PLAIN | {"observations": [Eggs(table="eggs")], "biology": {"stock_weight": "smooth"}}


@pytest.fixture(scope="module")
def stock():
    """Its newest catch has no ages, and its table of eggs ends in empty rows."""
    whole, truth = ff.simulate("surveys-at-age", seed=1)
    whole, rng = whole.sel(year=slice(2012, None)), np.random.default_rng(0)
    weight, catch = whole["stock_weight"].to_pandas(), whole["catch"].to_pandas()
    eggs = truth["spawning_biomass"].to_series().reindex(range(2014, 2028))
    return ff.read_stock(
        catch=catch.loc[:2023],
        total_catch=catch.sum(axis=1).loc[[2024]],
        stock_weight=weight * rng.lognormal(0, 0.1, weight.shape),
        maturity=whole["maturity"].to_pandas(),
        natural_mortality=0.2,
        plus_group=True,
        indices={"spring": whole["index_at_age"].sel(source="spring").to_pandas().iloc[:, :7]},
        tables={"eggs": pd.DataFrame({"eggs": eggs.where(eggs.index < 2025), "area": "north"})},
    )


@pytest.fixture(scope="module")
def result(stock):
    return ff.assess(stock, **MODEL)


def test_a_peel_sees_nothing_later(stock, result):
    peeled, _ = peel(stock, model_for(stock, 0, MODEL), result, 2)
    assert last_year(peeled) == 2022 and peeled["total_catch"].isnull().all()
    assert rows_of(peeled, "eggs")["year"].max() == 2022
    assert peeled["year"][-1] == 2023 and given_biology(peeled, "stock_weight")[0][-1] == 2022


def test_the_hindcast_scores_the_catch_before_a_year_with_only_a_total(stock):
    catch = ff.retrospective(stock, 2, **MODEL).sel(series="catch age 3")
    assert catch["hindcast_year"].values.tolist() == [2024, 2023] and catch["mase"] > 0


def test_each_observation_is_left_out_in_turn(stock):
    found = ff.leave_one_out(stock, **MODEL)
    assert set(found["left_out"].values) == {"spring", "observations.eggs"}
    without = ff.assess(stock, **MODEL | {"observations": []})
    own = found["spawning_biomass"].sel(left_out="observations.eggs")
    assert_allclose(own, without["spawning_biomass"], rtol=1e-3)


def test_aic_is_compared_only_on_the_same_data(stock, result):
    rows = rows_of(stock, "eggs")
    others = with_rows(stock, "eggs", {**rows, "eggs": 2 * rows["eggs"]})
    results = {
        "all": result,
        "laplace": ff.assess(stock, **MODEL, catch_noise="laplace"),
        "no field": ff.assess(stock, **MODEL | {"biology": {}}),
        "other eggs": ff.assess(others, **MODEL),
    }
    groups = ff.compare(results)["group"]
    assert groups["all"] == groups["laplace"] and groups.nunique() == 3
    assert stock_digest(others) != stock_digest(stock)


def test_a_table_that_is_not_read_gives_a_warning(stock):
    assert not model_for(stock, 0, MODEL).warnings
    assert "no part of this model reads it" in model_for(stock, 0, PLAIN).warnings[0]
    kafka = model_for(stock.drop_vars("total_catch"), 0, {"estimator": "kafka"})
    assert "'eggs' has no effect: the estimator 'kafka'" in kafka.warnings[0]


def test_the_stock_and_the_result_are_stored_whole(stock, result, tmp_path):
    for dataset in (result, stock):
        (tmp_path / "it.nc").write_bytes(netcdf.encode(dataset))
        stored = netcdf.read(tmp_path / "it.nc")
        xr.testing.assert_equal(stored, dataset)
    assert stock_digest(stored) == stock_digest(stock)
    files = tables("result", RESULT_TABLES, result)
    assert files["further_data.csv"].count(b"\n") == 1 + 14 * 8 + 1 + 11
    assert files["estimated_biology.csv"].count(b"\n") == 1 + (13 + 10) * 8


def test_each_source_has_its_figures(stock, result):
    figures = model_for(stock, 0, MODEL).estimator.figures(result)
    for words, count in (("of eggs", 2), ("of total catch", 2), ("stock weight", 3)):
        own = [draw for caption, draw in figures.items() if words in caption]
        assert len(own) == count
        for draw in own:
            draw(ax := Figure().add_subplot())
            assert ax.has_data()
    assert json.loads(result.attrs["alarms"]) == []


def test_compared_models_have_readable_names():
    name = Namer([]).name
    assert name({"biology": {}, "observations": []}) == "biology=none+observations=none"
    chosen = {"biology": {"maturity": "smooth"}, "observations": ["tags", {"use": "larvae"}]}
    assert name(chosen) == "maturity=smooth+tags,larvae"


def test_an_unread_table_may_be_for_a_process(stock):
    (warning,) = model_for(stock, 0, PLAIN).warnings
    assert 'or a process under `biology`, with table = "eggs"' in warning


def test_a_check_judges_an_estimator_with_the_observations_of_the_study(stock):
    blind = stock.copy(deep=True)
    blind["index"][:], blind["index_at_age"][:] = np.nan, np.nan
    eggs = {"observations": [Eggs(table="eggs")]}
    data = {"catch": "catch.csv"}
    assert _verdict("state-space", blind, StudySettings(data=data)).startswith("no.")
    for keys in ({"model": eggs}, {"models": {"plain": {}, "eggs": eggs}}):
        verdict = _verdict("state-space", blind, StudySettings(data=data, **keys))
        assert verdict == "the data supports it"


def test_one_table_of_weights_that_is_fitted_twice_gives_a_warning(stock):
    both = {"stock_weight": "smooth", "catch_weight": "smooth"}
    warnings = ff.assess(stock, **PLAIN, biology=both).attrs["warnings"]
    assert "It is fitted twice" in warnings and "too narrow" not in warnings


def test_a_table_that_is_taken_as_exact_gives_a_warning(stock):
    exact = stock.copy(deep=True)
    exact["stock_weight"][:] = np.outer(1.05 ** np.arange(stock.sizes["year"]), stock["age"])
    warnings = ff.assess(exact, **PLAIN, biology={"stock_weight": "smooth"}).attrs["warnings"]
    assert "The intervals of `stock_weight` are too narrow" in warnings and "twice" not in warnings
    fixed = {"stock_weight": {"use": "smooth", "fix": {"table_sd": 0.05}}}
    assert "too narrow" not in ff.assess(exact, **PLAIN, biology=fixed).attrs["warnings"]
