"""The closed loop, against what can be worked out without it."""

from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

import fishframe as ff
from fishframe.evaluation.assessing import Assessor
from fishframe.evaluation.loop import Batch
from fishframe.evaluation.sampling import Sampling
from fishframe.interfaces import QuotaRule
from fishframe_builtin.estimators import Kafka, StateSpace
from tests.evaluation.procedures import constant, under


def test_without_noise_a_constant_f_gives_the_equilibrium(evaluate, result):
    f, curve = 0.25, "beverton-holt"
    paths = evaluate(
        **under("perfect"), stochastic=False, years=200, replicates=2, recruitment=curve
    )
    recent = result.isel(year=slice(-5, None)).mean("year")
    fishing = (f * recent["fishing_mortality"] / recent["mean_fishing_mortality"]).values
    total = fishing + 0.2
    alive = np.exp(fishing + 0.2 - np.cumsum(total))
    alive[-1] /= 1 - np.exp(-total[-1])
    per_recruit = alive @ (recent["stock_weight"] * recent["maturity"]).values
    fitted = ff.msy(result, recruitment=curve, draws=10, years=4)
    # On a Beverton-Holt curve, spawners over recruits is a straight line in the spawners.
    spawners = fitted["curve_spawners"].values[1:]
    slope, intercept = np.polyfit(spawners, spawners / fitted["curve_recruits"].values[0, 1:], 1)
    biomass = (per_recruit - intercept) / slope
    caught = alive * fishing / total * (1 - np.exp(-total)) @ recent["catch_weight"].values
    last = paths.isel(projection_year=-1)
    np.testing.assert_allclose(last["spawning_biomass"], biomass, rtol=1e-6)
    np.testing.assert_allclose(last["catch"], caught * biomass / per_recruit, rtol=1e-6)


@pytest.mark.slow
def test_with_noise_the_long_run_is_that_of_msy(evaluate, result):
    common, f = {"recruitment": "hockey-stick", "years": 60}, 0.3
    rates = (0, 0.1, 0.2, f, 0.4, 0.6, 0.8, 1.2)
    scan = {"f_values": rates, "draws": 4000, "pooled_years": 20, "error_sd": 0, **common}
    limit = 0.85 * float(ff.msy(result, **scan)["spawning_biomass"].sel(target_f=f))
    expected = ff.msy(result, limit=limit, **scan).sel(target_f=f)
    paths = evaluate(
        **under("perfect", constant(f)), replicates=300, survival_noise=False, **common
    )
    late = paths.isel(projection_year=slice(-20, None))
    below = (late["spawning_biomass"] < limit).mean("projection_year")
    assert 0.1 < expected["risk"] < 0.5
    assert abs(below.mean() - expected["risk"]) < 3 * below.std() / np.sqrt(below.size)
    error = np.log(late["catch"]).mean("projection_year").std() / np.sqrt(below.size)
    assert abs(np.log(late["catch"].median() / expected["landings"])) < 3 * 1.25 * error


BLIND = {
    "assessed": {"model": "base", "rule": constant(0.25)},
    "trend": {"rule": "index-trend"},
}


def test_a_quota_depends_on_no_later_observation(evaluate, monkeypatch):
    """The spring survey of year 3 is the first news of that year. It sets the quota of year 4."""
    before, observe = evaluate(procedures=BLIND)["quota"], Batch._observe

    def doubled(self, population, f, years_on, rng):
        values = observe(self, population, f, years_on, rng)
        return [it * (2 if years_on > 3 else 1) for it in values]

    monkeypatch.setattr(Batch, "_observe", doubled)
    after = evaluate(procedures=BLIND)["quota"]
    np.testing.assert_array_equal(before[..., :4], after[..., :4])
    assert (before[..., 4] != after[..., 4]).all()


def test_a_quota_depends_on_the_truth_only_through_the_observations(evaluate, monkeypatch):
    seen, observe = [], Sampling.observe
    monkeypatch.setattr(Sampling, "observe", lambda *it: seen.append(observe(*it)) or seen[-1])
    before = evaluate(procedures=BLIND)
    monkeypatch.setattr(Sampling, "observe", lambda *_: seen.pop(0))
    other = {"model": "base", "natural_mortality_factor": 3, "recruitment_factor": 0.2}
    after = evaluate(procedures=BLIND, truth=other)
    np.testing.assert_array_equal(before["quota"], after["quota"])
    assert after["spawning_biomass"].median() < before["spawning_biomass"].median() / 2


def test_a_quick_refit_gives_the_quotas_of_a_full_one(evaluate, monkeypatch):
    quick = evaluate(**under("base"), replicates=2)
    monkeypatch.setattr(StateSpace, "quick_refit", lambda *_: None)
    full = evaluate(**under("base"), replicates=2)
    assert not quick["failed"].any()
    assert not np.array_equal(quick["quota"], full["quota"])
    np.testing.assert_allclose(quick["quota"], full["quota"], rtol=0.01)


def test_hidden_natural_mortality_biases_the_assessment_but_not_the_short_cut(evaluate):
    rule = constant(0.25)
    found = evaluate(
        truth=["base", {"model": "base", "natural_mortality_factor": 2}],
        procedures={
            "full": {"model": "base", "rule": rule},
            "short": {"model": {"error_sd": 0.1}, "rule": rule},
        },
        replicates=10,
        years=10,
    )
    errors = found["assessment_error"][..., 2:].mean("projection_year")
    change = errors[1] - errors[0]
    assert abs(change.sel(procedure="full").mean()) > 3 * change.sel(
        procedure="full"
    ).std() / np.sqrt(10)
    assert abs(change.sel(procedure="full").mean()) > 0.05
    np.testing.assert_allclose(change.sel(procedure="short"), 0, atol=1e-9)


def test_each_way_to_differ_does_what_it_says(evaluate):
    ways = {
        "unreported_catch": 0.2,
        "catchability_drift": 0.1,
        "recruitment_factor": 0.5,
        "outlier_share": 0.5,
    }
    truths = [{"model": "base", "name": key, key: value} for key, value in ways.items()]
    found = evaluate(
        truth=["base", *truths], procedures={"trend": BLIND["trend"]}, replicates=40, years=4
    ).isel(procedure=0)
    base, hidden, drift, poor, wild = (found.sel(truth=it) for it in ("base", *ways))
    np.testing.assert_allclose(hidden["catch"][:, 0], 1.2 * hidden["quota"][:, 0])
    np.testing.assert_allclose(poor["recruits"][:, 1], base["recruits"][:, 1] / 2)
    assert (drift["quota"][:, 2] > base["quota"][:, 2]).all()
    assert np.log(wild["quota"][:, 2]).std() > 1.5 * np.log(base["quota"][:, 2]).std()


def test_limits_on_change_hold_above_the_trigger_alone(evaluate):
    keys = {"model": "perfect", "rule": constant(0.01), "change": [-0.1, 0.1]}
    quota = evaluate(procedures={"held": keys, "lifted": keys | {"change_above": 1e12}})["quota"][0]
    np.testing.assert_allclose(quota[0, :, 1:4], 0.9 * quota[0, :, :3].values)
    assert (quota[1, :, 1] < 0.2 * quota[1, :, 0]).all()


def test_a_failed_refit_keeps_the_quota_and_raises_an_alarm(evaluate, monkeypatch):
    refit = Assessor.refit
    monkeypatch.setattr(Assessor, "refit", lambda *it: replace(refit(*it), converged=False))
    found = evaluate(**under("base"), years=2, quota=1234)
    assert (found["quota"] == 1234).all()
    assert (found["failed_fits"] == 1).all()
    assert "100% of the refits failed" in found.attrs["alarms"]


def test_a_list_makes_a_grid_whose_procedures_meet_the_same_luck(evaluate):
    grid = evaluate(**under({"error_sd": 0.2}, constant([0.1, 0.25])))
    assert grid["procedure"].values.tolist() == ["only(f_target=0.1)", "only(f_target=0.25)"]
    alone = evaluate(**under({"error_sd": 0.2}))
    xr.testing.assert_equal(*(it["catch"].isel(procedure=-1, drop=True) for it in (grid, alone)))


class Outsider(Kafka):
    """An estimator from elsewhere, with no hook for the loop."""

    name = "outsider"


class SteadyF(QuotaRule):
    name = "steady-f"
    needs_assessment = True

    def quota(self, situation):
        return situation.catch_at(0.25)


def test_a_quota_rule_sees_the_assessment(evaluate):
    own, usual = (evaluate(**under("base", it), years=2) for it in (SteadyF(), constant(0.25)))
    np.testing.assert_allclose(own["quota"], usual["quota"], rtol=1e-6)


@pytest.mark.parametrize("estimator", ["kafka", Outsider()], ids=["kafka", "plugin"])
def test_other_estimators_assess_and_serve_as_the_truth(stock, estimator):
    models = {"base": {"estimator": "state-space"}, "other": {"estimator": estimator}}
    found = ff.evaluate(
        stock,
        models,
        truth=list(models),
        limit=1e5,
        replicates=2,
        years=2,
        jobs=1,
        **under("other"),
    )
    assert not found["failed"].any()
    assert np.abs(found["assessment_error"].sel(truth="other")[..., 1:]).max(skipna=False) < 0.6


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (under("bass"), "Did you mean 'base'"),
        (under(None), "needs a `model`"),
        (under("base", "index-trends"), "Did you mean 'index-trend'"),
        (under("base", change=[0.2, 0.25]), "largest decrease"),
        (under("base") | {"truth": ["base", "base"]}, "two truths have the same name"),
        (under(None, {"use": "index-trend", "source": "sprung"}), "Did you mean 'spring'"),
    ],
)
def test_a_mistake_is_named(evaluate, keys, message):
    with pytest.raises(ff.FishframeError, match=message):
        evaluate(**keys)
