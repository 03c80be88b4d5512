"""Recruitment curves on resampled pairs, against other optimisers."""

import math
from itertools import islice

import numpy as np
import pytest
from scipy.optimize import least_squares

import fishframe as ff
from fishframe.advice.recruitment.curves import Curves
from fishframe.advice.recruitment.pairs import Pairs
from fishframe.interfaces import create
from fishframe_builtin.recruitment import BevertonHolt
from tests.advice.results import beverton_holt, by_hand, with_curve

RESULT = with_curve(beverton_holt, noise=0.5)
KNOWN = {"use": "beverton-holt", "fix": {"a": 3, "b": 0.01}}


def resampled(*choices, draws=30, result=RESULT):
    forms = [create("recruitment", it) for it in choices]
    return Curves.resampled(Pairs.of(result, forms), forms, draws, np.random.default_rng(0))


def natural(fit):
    return fit.vectors * fit.form.units


def test_ricker_equals_a_weighted_regression():
    curves = resampled("ricker")
    spawners, recruits = curves.pairs.spawners, curves.pairs.recruits
    for counts, found in zip(curves.counts, natural(curves.fits[0]), strict=True):
        slope, level = np.polyfit(spawners, np.log(recruits / spawners), 1, w=np.sqrt(counts))
        np.testing.assert_allclose(found, [np.exp(level), -slope], rtol=1e-5)


def test_beverton_holt_equals_scipys_least_squares():
    curves = resampled("beverton-holt")
    spawners, recruits = curves.pairs.spawners, curves.pairs.recruits

    def residuals(logs, counts):
        a, b = np.exp(logs)
        return np.sqrt(counts) * np.log(recruits * (1 + b * spawners) / (a * spawners))

    for counts, sd in zip(curves.counts, curves.sd, strict=True):
        best = least_squares(residuals, np.log([3, 0.01]), args=(counts,))
        assert sd == pytest.approx(np.sqrt(np.mean(best.fun**2)), rel=1e-6)


def test_the_hockey_stick_is_the_best_of_every_break():
    curves = resampled("hockey-stick", draws=200)
    spawners, recruits = curves.pairs.spawners, curves.pairs.recruits
    breaks = np.union1d(spawners, np.geomspace(20, 900, 5000))[:, None]
    ratios, shares = np.log(recruits / np.minimum(spawners, breaks)), curves.counts / len(recruits)
    least = (shares @ ratios.T**2 - (shares @ ratios.T) ** 2).min(axis=1)
    np.testing.assert_allclose(curves.sd, np.sqrt(least), rtol=3e-4)


def test_each_draw_follows_its_likeliest_form():
    curves = resampled("ricker", "beverton-holt", "hockey-stick")
    (ra, rb), (ba, bb), (ha, hb) = (natural(it).T for it in curves.fits)
    each = [ra * 300 * np.exp(-rb * 300), ba * 300 / (1 + bb * 300), ha * np.minimum(300, hb)]
    likeliest = np.argmin([it.sd for it in curves.fits], axis=0)
    assert len(set(likeliest)) > 1
    np.testing.assert_allclose(curves.median(300.0, np.ones(30)), np.choose(likeliest, each))


def test_a_form_that_takes_only_plain_numbers_gives_the_same():
    class Plain(BevertonHolt):
        def median(self, values, parents, years):
            return math.fabs(values["a"]) * parents / (1 + values["b"] * parents)

    ours, plain = (
        resampled(it).median(300.0, np.ones((2, 30))) for it in (BevertonHolt(), Plain())
    )
    np.testing.assert_allclose(plain, ours)


def test_a_fixed_parameter_is_in_the_units_of_the_data():
    curves = resampled({"use": "hockey-stick", "fix": {"b": 150}})
    low, high = (curves.median(size, np.ones(30)) for size in (75.0, 400.0))
    np.testing.assert_allclose(high, 2 * low)


def test_forms_that_follow_the_recruits():
    last = np.arange(1.0, 31)
    np.testing.assert_allclose(resampled("random-walk").median(np.nan, last), last)
    curves = resampled("constant")
    mean = np.exp(curves.counts @ np.log(curves.pairs.recruits) / len(curves.pairs.years))
    np.testing.assert_allclose(curves.median(np.nan, last), mean, rtol=1e-6)


def test_residuals_keep_their_sd_and_correlation_and_go_on_from_the_last():
    waves = np.exp(0.5 * np.sin(np.arange(30) / 1.3))
    result = with_curve(lambda spawners: beverton_holt(spawners) * waves)
    one = resampled("beverton-holt", result=result).take(np.zeros(4000, int))
    a, b = natural(one.fits[0])[0]
    past = np.log(one.pairs.recruits * (1 + b * one.pairs.spawners) / (a * one.pairs.spawners))
    rho, sd = np.corrcoef(past[:-1], past[1:])[0, 1], one.sd[0]
    logs = np.log(list(islice(one.deviations(np.random.default_rng(0)), 60)))
    assert logs[0].mean() == pytest.approx(rho * past[-1], abs=0.05 * sd)
    assert logs[20:].std() == pytest.approx(sd, rel=0.02)
    assert np.corrcoef(logs[20:-1].ravel(), logs[21:].ravel())[0, 1] == pytest.approx(rho, abs=0.01)
    assert np.abs(logs).max() == pytest.approx(3 * sd)


def test_each_draw_has_its_own_sample_of_the_pairs():
    counts = resampled("ricker", draws=200).counts
    assert (counts.sum(axis=1) == 29).all()
    assert (counts == 0).mean() == pytest.approx((28 / 29) ** 29, abs=0.02)


def test_the_pairs_leave_out_recruits_that_were_assumed():
    result = RESULT.assign(recruits_assumed=1 * (RESULT["year"] > 2001))
    pairs = Pairs.of(result, [create("recruitment", "random-walk")])
    assert pairs.years.tolist() == list(range(1975, 2002))
    np.testing.assert_array_equal(pairs.last_recruits, RESULT["recruits"].loc[:2000])


def test_no_correlation_is_taken_across_a_gap():
    """Residuals are equal in neighbouring years, and change sign across each gap."""
    luck = np.resize([0.5, 0.5, np.nan, -0.5, -0.5, np.nan], 30)
    result = with_curve(lambda spawners: beverton_holt(spawners) * np.exp(luck))
    assert resampled(KNOWN, result=result).rho == pytest.approx(np.ones(30))


@pytest.mark.parametrize(("lag", "last_year"), [(0, 2003), (1, 2003), (1, 2000)])
def test_a_forecasts_recruits_go_on_from_the_last_residual_of_the_chosen_years(lag, last_year):
    """The curve is known, and the first forecast year's parents are too."""
    years = np.arange(1974, 2004)
    luck = np.where(years < 1980, 2, 0.5 * np.sin(years / 2.5 + 1))
    result = with_curve(lambda spawners: beverton_holt(spawners) * np.exp(luck), lag)
    found = ff.forecast(
        result, years=1, recruitment=KNOWN, recruitment_years=[1980, last_year], draws=4000
    ).isel(option=0, projection_year=0)
    past = luck[(years >= 1980) & (years <= last_year)]
    kept = np.corrcoef(past[:-1], past[1:])[0, 1] ** (2004 - last_year)
    parents = 110 if lag else found["spawning_biomass"]
    assert np.log(found["recruits"] / beverton_holt(parents)) == pytest.approx(
        kept * past[-1], abs=0.02
    )
    assert np.log(found["recruits_upper"] / found["recruits_lower"]) / 3.92 == pytest.approx(
        np.sqrt(np.mean(past**2) * (1 - kept**2)), rel=0.07
    )


def test_newborn_that_count_as_mature_are_not_their_own_parents():
    result = with_curve(
        beverton_holt, lag=0, maturity=np.ones((3, 3)), f_before_spawning=np.full((3, 3), 0.4)
    )
    found = ff.forecast(result, years=1, options=[{"f": 0}], recruitment="beverton-holt", draws=10)
    older = by_hand(np.array([100, 50, 20]), 0.3)[1][1:]
    assert found["recruits"].item() == pytest.approx(beverton_holt(older @ [2, 3]))


def test_a_forecast_warns_of_a_curve_without_density_dependence():
    result = with_curve(lambda spawners: 0.3 * spawners**1.1, noise=0.1)
    found = ff.forecast(result, recruitment="ricker", draws=20)
    assert "density dependence" in found.attrs["warnings"] and found.attrs["alarms"] == "[]"
