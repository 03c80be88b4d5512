"""Diagnostics, other estimators and the output folder, on a stock with two fleets."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import fishframe as ff
from fishframe.cli.checking import check_study
from fishframe.output.figures import panels
from fishframe.results.identity import parameter_labels
from fishframe.study.settings.plan import read_data
from tests.support import write_study
from tests.two_fleets import NETS, TRAWL, tables

MODEL = """
[model]
estimator = "state-space"

[forecast]
intermediate = { f = 0.3, fleets = { "gill nets" = { catch = 6000 } } }
options = [{ f = 0.3, fleets = { "gill nets" = { catch = 6000 } } }]
"""


@pytest.fixture(scope="module")
def stock():
    data = tables()
    early = [it["catch"].loc[:2012] for it in data["fleets"].values()]
    for fleet in data["fleets"].values():
        fleet["catch"] = fleet["catch"].loc[2013:]
    return ff.read_stock(**data, catch=early[0].add(early[1], fill_value=0))


@pytest.fixture(scope="module")
def folder(stock, tmp_path_factory):
    study = write_study(tmp_path_factory.mktemp("fleets"), stock, MODEL)
    ff.run(study)
    return study.parent / "results"


def test_the_stored_stock_is_whole(stock, folder):
    stored = xr.load_dataset(folder / "stock.nc")
    xr.testing.assert_equal(stored, read_data(folder.parent / "study.toml")[2])
    by_fleet = ["fleet_catch", "fleet_catch_weight", "summed_catch", "fleet_is_summed", "catch"]
    xr.testing.assert_allclose(stored[by_fleet], stock[by_fleet])


def test_the_tables_by_fleet_add_up_to_those_of_the_stock(stock, folder):
    (model,) = ff.load(folder).children.values()
    by_year, at_age = (
        pd.read_csv(next(folder.glob(f"models/*/{name}.csv")), index_col=index).to_xarray()
        for name, index in (("fleets", [0, 1]), ("fleets_at_age", [0, 1, 2]))
    )
    assert_allclose(at_age["fleet_fishing_mortality"].sum("fleet"), model["fishing_mortality"])
    assert_allclose(at_age["fleet_selectivity"].max("age"), 1)
    for name in ("mean_fishing_mortality", "total_catch"):
        assert_allclose(by_year[f"fleet_{name}"].sum("fleet"), model[name])
    reported = (stock["catch"] * stock["catch_weight"]).sum("age").loc[2013:2024]
    assert_allclose(by_year["fleet_reported_catch"].sum("fleet").loc[2013:], reported)


def test_the_catch_options_are_listed_by_fleet(folder):
    whole, by_fleet = (
        pd.read_csv(next(folder.glob(f"models/*/{name}.csv")))
        for name in ("catch_options", "catch_options_by_fleet")
    )
    catch = by_fleet.pivot_table("fleet_catch", "projection_year", "fleet")
    assert_allclose(catch[NETS], 6000)
    assert_allclose(catch.sum(axis=1), whole["catch"])
    page = (folder / "report.html").read_text(encoding="utf-8")
    for year in (2025, 2026):
        assert ">6,000</td>" in page.partition(f"Catch by fleet in {year}")[2].split("</table>")[0]


def test_the_report_shows_each_fleet(folder):
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert "could not be" not in page
    for name in (TRAWL, NETS):
        assert page.count(f"<figcaption>Residuals of {name}.") == 1
        assert f"{name}: catch in numbers" in page


def test_check_shows_the_years_ages_and_groups_of_each_fleet(folder, capsys):
    check_study(folder.parent / "study.toml")
    words = " ".join(capsys.readouterr().out.split())
    assert f"{NETS} 2013-2024 3-5 2010-2012" in words
    assert f"{NETS}: fishing mortality: 3 | 4-5" in words


def test_kafka_gives_what_it_gives_on_the_total(stock):
    total = stock.drop_dims("fleet").drop_vars("summed_catch")
    by_fleet, whole = (ff.assess(it, estimator="kafka") for it in (stock, total))
    xr.testing.assert_equal(by_fleet["abundance"], whole["abundance"])


def test_aic_does_not_compare_a_fit_by_fleet_with_one_of_the_total(stock):
    total = stock.drop_dims("fleet").drop_vars("summed_catch")
    fits = {"fleets": stock, "total": total}
    table = ff.compare({name: ff.assess(it, estimator="state-space") for name, it in fits.items()})
    assert table["group"].nunique() == 2


def test_a_peel_that_removes_a_fleet_drops_its_settings():
    stock = ff.read_stock(**tables(nets_from=2024))
    own = {"f_groups": ["3", "4+"], "noise": {"use": "student-t", "fix": {"df": 5}}}
    estimator = {
        "use": "state-space",
        "fleets": {NETS: own},
        "shared_sd": {"nets": {NETS: "all"}},
        "fix": {f"f_sd[{NETS},3-5]": 0.1, f"f_correlation[{NETS}]": 0.5, "shared_sd[nets]": 0.2},
    }
    peels = ff.diagnose(stock, {"use": "retrospective", "peels": 1}, estimator=estimator)
    data = tables(nets_from=2024)
    data["indices"] = {name: it.iloc[:-1] for name, it in data["indices"].items()}
    catch = data.pop("fleets")[TRAWL]["catch"].loc[:2023]
    alone = ff.assess(ff.read_stock(**data, catch=catch), estimator="state-space")
    assert_allclose(peels["recruits"][0, :-1], alone["recruits"], rtol=1e-3)


def test_a_fleet_has_its_own_process_whose_parameters_can_be_fixed(stock):
    estimator = {"use": "state-space", "fleets": {TRAWL: {"fishing": "random-walk"}}}
    fishing = {"use": "separable", "fix": {f"{NETS}.level_rho": 0.8}}
    in_model = ff.assess(stock, estimator=estimator, fishing=fishing)
    estimator["fleets"] = {NETS: {"fishing": {"use": "separable", "fix": {"level_rho": 0.8}}}}
    in_fleet = ff.assess(stock, estimator=estimator)
    assert in_fleet.attrs["objective"] == pytest.approx(in_model.attrs["objective"], abs=1e-4)
    assert in_fleet["parameter_value"].loc[f"fishing.{NETS}.level_rho"] == 0.8
    assert {it.source for it in parameter_labels(in_fleet) if it.startswith("fishing.")} == {NETS}
    assert json.loads(in_fleet.attrs["structure"])[f"{NETS}: process of F"] == "separable"


def test_the_hindcast_scores_each_fleet_on_its_own_catch():
    data = tables()
    data["fleets"][NETS]["catch"].loc[2024] = np.nan
    stock = ff.read_stock(**data)
    peels = ff.diagnose(stock, {"use": "retrospective", "peels": 2}, estimator="state-space")
    for name in (TRAWL, NETS):
        own = stock["fleet_catch"].sel(fleet=name, age=3, year=[2024, 2023])
        assert_allclose(peels["outcome"].sel(series=f"{name} age 3"), own)
    assert np.isfinite(peels["mase"].sel(series=f"{NETS} age 3"))


@pytest.mark.parametrize(
    ("diagnostic", "name", "largest"),
    [
        ({"use": "jitter", "starts": 1}, "excess", 0.01),
        ({"use": "self_test", "replicates": 2}, "bias", 0.3),
    ],
)
def test_refits_come_back_to_the_fit(stock, diagnostic, name, largest):
    assert abs(ff.diagnose(stock, diagnostic, estimator="state-space")[name].mean()) < largest


def test_a_fleet_with_many_zeros_at_old_ages_is_pointed_out():
    data = tables()
    data["fleets"][TRAWL]["catch"].loc[:2019, 5:] = 0
    result = ff.assess(ff.read_stock(**data), estimator="state-space")
    assert f"The catch of '{TRAWL}' at age 5 is often zero" in result.attrs["warnings"]


def test_a_sum_cannot_be_split_without_a_year_by_fleet(stock):
    with pytest.raises(ff.IncompatibleError, match="summed catch cannot be split"):
        ff.assess(stock.sel(year=slice(2012)), estimator="state-space")


def test_leave_one_out_keeps_the_fleets(stock):
    refits = ff.diagnose(stock, "leave_one_out", estimator="state-space")
    assert set(refits["left_out"].values) == {"spring", "autumn"}


def test_a_gap_in_one_fleet_hides_nothing_that_the_others_caught():
    data = tables()
    gaps = data["fleets"][NETS]["catch"] = data["fleets"][NETS]["catch"].copy()
    gaps.loc[2022:, [3, 4]] = np.nan
    stock = ff.read_stock(**data)
    result = ff.assess(stock, estimator="state-space")
    assert stock["catch"].sel(year=2024, age=[3, 4]).isnull().all()
    drawn = panels.catch(result).patches[-1].get_data().values
    reported = (result["fleet_catch"].sum("fleet") * result["catch_weight"]).sum("age")
    assert_allclose(drawn, reported)
    assert (result["catch"] * result["catch_weight"]).sum("age")[-1] < 0.9 * reported[-1]
