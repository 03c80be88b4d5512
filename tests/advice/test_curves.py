"""Recruitment curves on resampled pairs, against other optimisers."""

import math
from itertools import islice

import numpy as np
import pytest
from scipy.optimize import least_squares

from fishframe.advice.curves import Curves
from fishframe.advice.pairs import Pairs
from fishframe.interfaces import create
from fishframe_builtin.recruitment import BevertonHolt
from tests.advice.results import beverton_holt, with_curve

RESULT = with_curve(beverton_holt, noise=0.5)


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
