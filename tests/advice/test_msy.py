"""The long run, against the closed-form equilibrium."""

import json
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq, minimize_scalar

import fishframe as ff
from tests.advice.results import MATURE, PATTERN, WEIGHT, beverton_holt, result_of, with_curve
from tests.support import write_study

FULL = np.ones((3, 3))
SMALL = {"draws": 40, "years": 60}


def equilibrium(f, before=0.0):
    """Yield and spawning biomass, where Beverton-Holt's curve meets the line of replacement."""
    z = 0.2 + f * PATTERN
    alive = np.exp([0, -z[0], -z[0] - z[1]]) / [1, 1, 1 - np.exp(-z[2])]
    spawn = alive * np.exp(-before * f * PATTERN) @ (WEIGHT * MATURE)
    spawners = max(3 * spawn - 1, 0) / 0.01
    catch = alive * f * PATTERN / z * (1 - np.exp(-z)) @ (1.1 * WEIGHT)
    return catch * spawners / spawn, spawners


@pytest.mark.parametrize(("lag", "before"), [(1, 0.0), (0, 0.4), (3, 0.4)])
def test_with_no_noise_it_is_the_equilibrium(lag, before):
    result = with_curve(beverton_holt, lag, f_before_spawning=before * FULL)
    found = ff.msy(
        result, recruitment="beverton-holt", error_sd=0, limit=150, draws=10, pooled_years=2
    )
    scan = found.sel(target_f=slice(0.7))
    expected = np.array([equilibrium(f, before) for f in scan["target_f"].values])
    np.testing.assert_allclose(
        scan[["landings", "spawning_biomass"]].to_dataarray().T, expected, 1e-6
    )

    peak = minimize_scalar(lambda f: -equilibrium(f, before)[0], bounds=(0, 1))

    def where(which, level, *bracket):
        return brentq(lambda f: equilibrium(f, before)[which] - level, *bracket)

    points = {
        "f_msy": peak.x,
        "b_msy": equilibrium(peak.x, before)[1],
        "msy": -peak.fun,
        "f_range_low": where(0, -0.95 * peak.fun, 0, peak.x),
        "f_range_high": where(0, -0.95 * peak.fun, peak.x, 2),
        "f_lim": where(1, 150, 0, 2),
        "b_pa": 150 * 1.25 ** (1.645 / 1.96),
    }
    assert {name: found[name].item() for name in points} == pytest.approx(points, rel=0.015)
    np.testing.assert_allclose(found["curve_value"], [[3, 0.01]], rtol=1e-6)


def test_the_trigger_slows_fishing_in_proportion():
    rates = np.linspace(1.5, 3, 151)
    settings = {"error_sd": 0, "limit": 150, "trigger": 300, "f_values": rates, "pooled_years": 1}
    found = ff.msy(with_curve(beverton_holt), recruitment="beverton-holt", draws=10, **settings)
    at_the_limit = brentq(lambda f: equilibrium(f)[1] - 150, 0, 2)
    assert found["f_p05"] == pytest.approx(2 * at_the_limit, abs=0.01)


def test_the_peak_is_that_of_the_landings():
    result = with_curve(beverton_holt, landed_share=FULL * [0, 0.5, 1])
    with_discards, without = (
        ff.msy(it, recruitment="beverton-holt", **SMALL)
        for it in (result, with_curve(beverton_holt))
    )
    assert with_discards["f_msy"] < 0.8 * without["f_msy"]


@pytest.mark.parametrize("form", ["ricker", "beverton-holt", "random-walk"])
def test_a_curve_without_density_dependence_is_an_alarm_that_the_forecast_inherits(form):
    result = with_curve(lambda spawners: 0.3 * spawners**1.1, noise=0.1)
    found = ff.msy(result, recruitment=form, **SMALL)
    assert "no density dependence" in json.loads(found.attrs["alarms"])[0]
    assert ff.forecast(result, msy=found).attrs["alarms"] == found.attrs["alarms"]


def test_a_b_msy_beyond_any_stock_seen_is_warned_about():
    found = ff.msy(
        with_curve(lambda s: 12 * beverton_holt(s)), recruitment="beverton-holt", **SMALL
    )
    assert "times the largest" in found.attrs["warnings"] and found.attrs["alarms"] == "[]"
    assert ff.msy(with_curve(beverton_holt), **SMALL).attrs["warnings"] == "[]"


def test_a_b_msy_far_beyond_any_stock_seen_is_an_alarm():
    result = with_curve(lambda spawners: 100 * beverton_holt(spawners))
    assert "times the largest" in ff.msy(result, recruitment="beverton-holt", **SMALL).alarms


@pytest.mark.parametrize(("limit", "words"), [(600, "not exceed F_p05"), (1e4, "no fishing")])
def test_an_f_msy_that_is_not_precautionary_is_warned_about(limit, words):
    settings = {"recruitment": "beverton-holt", "f_values": np.linspace(0, 1, 9), **SMALL}
    found = ff.msy(with_curve(beverton_holt), limit=limit, **settings)
    assert found["f_p05"] < found["f_msy"] and words in found.attrs["warnings"]


def test_no_peak_is_an_alarm_and_no_number():
    found = ff.msy(with_curve(beverton_holt), f_values=np.linspace(0, 0.1, 9), **SMALL)
    assert np.isnan(found["f_msy"]) and "no peak" in found.attrs["alarms"]


def test_memory_does_not_grow_with_the_years():
    def peak(years):
        settings = {"recruitment": "ricker", "f_values": np.linspace(0, 1, 20), "pooled_years": 10}
        tracemalloc.start()
        ff.msy(with_curve(beverton_holt), years=years, draws=200, **settings)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    short = peak(20)
    assert peak(400) < 1.1 * short


def test_long_work_shows_its_progress(monkeypatch, capsys):
    monkeypatch.setattr("fishframe.study.api.advising._LONG_MSY", 0)
    ff.msy(with_curve(beverton_holt), **SMALL)
    assert "MSY: 100% done" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"years": 10_000, "draws": 50_000}, "the largest allowed"),
        ({"draws": 100_000, "years": 1000, "pooled_years": 900}, "the largest allowed"),
        ({"limit": 5, "trigger": 4}, "above `trigger`"),
        ({"f_values": [0.1] * 9}, "must rise"),
        ({"recruitment": []}, "one or more curves"),
        ({"recruitment": "rickers"}, "Did you mean 'ricker'"),
        ({"recruitment_years": [1900, 2000]}, "recruitment_years: 1900-2000 is not within"),
    ],
)
def test_bad_settings_are_explained(settings, message):
    with pytest.raises(ff.FishframeError, match=message):
        ff.msy(with_curve(beverton_holt), **settings)


def test_it_needs_spawning_biomass():
    with pytest.raises(ff.IncompatibleError, match="`maturity`"):
        ff.msy(result_of(maturity=None))


def test_a_study_gives_the_same_and_its_report_answers_a_manager(tmp_path, no_figures):
    stock = ff.simulate("surveys-at-age", seed=1, years=20, ages=6)[0]
    stock.attrs["units"] = json.dumps({"biomass": "tonnes"})
    keys = {"recruitment": "hockey-stick", "limit": 300_000, "trigger": 450_000, **SMALL}
    text = '[model]\nestimator = "state-space"\n[forecast]\nintermediate = "estimated"\n[msy]\n'
    text += "".join(f"{key} = {json.dumps(value)}\n" for key, value in keys.items())
    model = ff.run(write_study(tmp_path, stock, text), jobs=1)["model"]

    points = ff.msy(model, **keys)
    forecast = ff.forecast(model, msy=points, intermediate="estimated")
    assert model["msy"]["f_msy"] == points["f_msy"]
    np.testing.assert_array_equal(model["forecast"]["catch"], forecast["catch"])
    folder = tmp_path / "results"
    table = pd.read_csv(folder / "models/model/catch_options.csv", index_col=[0, 1])
    catch = table.loc[("MSY advice rule", 2016), "catch"]
    page = (folder / "report.html").read_text(encoding="utf-8").partition('class="state"')[0]
    assert f"Advised catch in 2016</h2><p><b>{float(f'{catch:.3g}'):,.0f}</b> tonnes" in page
    side = "above" if model["predicted_spawning_biomass"][0] > 300_000 else "below"
    assert f"{side} the limit, 300,000" in page and "F_MSY" in page and "Risk with that" in page


def test_a_scan_that_begins_above_f_p05_is_an_alarm():
    found = ff.msy(with_curve(beverton_holt), limit=1e4, f_values=np.linspace(0.1, 1, 9), **SMALL)
    assert np.isnan(found["f_p05"]) and "begin at 0" in found.attrs["alarms"]


def test_with_constant_recruits_f_msy_is_fmax_and_there_is_a_warning():
    result = with_curve(np.ones_like)
    found = ff.msy(result, recruitment="constant", error_sd=0, **SMALL)
    assert found["f_msy"] == pytest.approx(ff.reference_points(result)["f"].values[1], rel=0.02)
    assert "cannot collapse" in found.attrs["warnings"]


@pytest.mark.parametrize(
    ("times_b_msy", "where"), [(2.0, "alarms"), (1.25, "warnings"), (1.0, None)]
)
def test_a_b_msy_below_all_the_data(times_b_msy, where):
    """Recruits do not depend on the spawners, so only what was seen of those changes."""
    result = with_curve(lambda spawners: np.full(len(spawners), 100.0))
    settings = {"recruitment": "constant", "draws": 10, "years": 40}
    lowest = times_b_msy * ff.msy(result, **settings)["b_msy"].item()
    result["spawning_biomass"] = "year", np.linspace(1, 2, 30) * lowest
    found = ff.msy(result, **settings)
    assert ("of the lowest spawning biomass" in found.attrs["alarms"]) == (where == "alarms")
    assert ("of the lowest spawning biomass" in found.attrs["warnings"]) == bool(where)


@pytest.mark.parametrize(("limit", "is_far"), [(8, True), (12, False)])
def test_a_limit_far_below_all_the_data(limit, is_far):
    result = with_curve(beverton_holt)  # its lowest spawning biomass is 20
    found = ff.msy(result, recruitment="beverton-holt", limit=limit, draws=10, years=40)
    assert ("The limit is only" in found.attrs["warnings"]) == is_far
