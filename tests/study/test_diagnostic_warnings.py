"""Each diagnostic warns when its figures are bad, and only then."""

import numpy as np
import pytest
import xarray as xr

import fishframe as ff
from fishframe.interfaces import create
from fishframe.results.alarms import alarm_attributes
from fishframe.review.model_warnings import model_alarms, model_warnings
from fishframe_builtin.estimators import Kalman


def said(name, result, dataset):
    return " ".join(create("diagnostic", name).warnings(result, dataset))


@pytest.mark.parametrize(
    ("rho", "mase", "words"),
    [
        (0.21, 0.9, "21% higher"),
        (-0.16, 0.9, "16% lower"),
        (0, 1.1, "MASE 1.10"),
        (0.19, 0.9, None),
        (-0.14, 0.9, None),
    ],
)
def test_a_retrospective_bias_or_a_poor_hindcast(small_result, rho, mase, words):
    dataset = xr.Dataset(
        {"mohns_rho": ("quantity", [0.9, rho]), "pooled_mase": mase},
        {"quantity": ["mean_fishing_mortality", "spawning_biomass"]},
    )
    found = said("retrospective", small_result, dataset)
    assert words in found if words else not found


def test_an_index_without_which_the_stock_leaves_its_interval(small_result):
    lower, upper = (small_result[f"spawning_biomass_{it}"].values for it in ("lower", "upper"))
    refits = {"a": 0.99 * lower, "b": 1.01 * lower, "c": 0.99 * upper, "d": 1.01 * upper}
    dataset = xr.Dataset(
        {"spawning_biomass": (("left_out", "year"), list(refits.values()))},
        {"left_out": list(refits)},
    )
    found = said("leave_one_out", small_result, dataset)
    assert [name for name in refits if f"'{name}'" in found] == ["a", "d"]


@pytest.mark.parametrize("name", ["jitter", "profiles"])
@pytest.mark.parametrize(("least", "warns"), [(-0.6, True), (-0.4, False)])
def test_a_refit_that_finds_a_better_optimum(small_result, name, least, warns):
    dataset = xr.Dataset({"excess": ("refit", [0, least, 5])})
    assert bool(said(name, small_result, dataset)) == warns


@pytest.mark.parametrize(
    ("bias", "coverage", "words"),
    [(0.12, 0.9, "+12%"), (-0.12, 0.9, "-12%"), (0, 0.75, "75%"), (0.08, 0.85, None)],
)
def test_a_self_test_with_a_bias_or_narrow_intervals(small_result, bias, coverage, words):
    dataset = xr.Dataset(
        {"bias": ("quantity", [bias]), "coverage": ("quantity", [coverage])},
        {"quantity": ["spawning_biomass"]},
        {"replicates": 20},
    )
    found = said("self_test", small_result, dataset)
    assert words in found if words else not found


def test_the_runs_test_allows_for_the_number_of_series(small_result):
    """Benjamini and Hochberg's limits for four are 0.0125, 0.025, 0.0375 and 0.05."""
    p_values = {"eggs": 0.02, "sonar": 0.04, "trawl": 0.015, "longline": 0.5}
    dataset = xr.Dataset(
        {"p_value": ("series", list(p_values.values()))}, {"series": list(p_values)}
    )
    found = said("runs_test", small_result, dataset)
    assert [name for name in p_values if name in found] == ["eggs", "trawl"]


def test_a_model_has_the_alarms_and_the_unconverged_refits_of_what_lies_under_it(small_result):
    checked = ff.runs_test(small_result).assign(converged=("refit", np.array([1, 0, 0])))
    checked = checked.assign_attrs(alarm_attributes(["Beware."], []))
    model = xr.DataTree.from_dict({"/": small_result, "runs_test": checked})
    assert model_alarms(model) == ["Beware."]
    assert any(it.startswith("2 of") and "converge" in it for it in model_warnings(model))


@pytest.mark.parametrize("factor", [0.2, 5])
def test_a_self_test_sees_a_truth_on_either_side_of_the_interval(small_stock, monkeypatch, factor):
    simulate = Kalman.simulate

    def with_another_truth(*given):
        stock, truth = simulate(*given)
        return stock, truth * factor

    monkeypatch.setattr(Kalman, "simulate", with_another_truth)
    found = ff.self_test(small_stock, 1, jobs=1, estimator="kalman", natural_mortality="constant")
    found = found.sel(quantity="spawning_biomass")
    assert (found["coverage"] == 0).all()
    assert 1 + found["bias"].mean() == pytest.approx(1 / factor, rel=0.2)
