"""The long run with noise, against a plain simulation that shares no code with it."""

import numpy as np
import pytest
from scipy.optimize import brentq

import fishframe as ff
from fishframe.advice.reference_points.long_run import LongRun
from fishframe.advice.settings import MsySettings
from tests.advice.results import MATURE, PATTERN, WEIGHT, beverton_holt, with_curve

RATES, LIMIT = np.linspace(0, 0.7, 8), 300
GROWTH, PATTERNS = np.array([0.85, 1.15]), np.array([PATTERN, PATTERN[::-1]])
SURVIVAL_SD, ERROR_SD, ERROR_CORRELATION = 0.25, 0.35, 0.7
SMALL = {"draws": 10, "years": 8, "f_values": RATES}


def plainly(target, error_sd=ERROR_SD, draws=4000):
    """Catch and spawning biomass in years 21-30."""
    rng, kept = np.random.default_rng(1), []
    numbers, error = np.tile([100.0, 50, 20], (draws, 1)), 0.0
    for _ in range(31):
        error = ERROR_CORRELATION * error + rng.normal(0, error_sd, (draws, 1))
        f = target * np.exp(error) * rng.choice(PATTERNS, draws)
        weight, z = rng.choice(GROWTH, (draws, 1)) * WEIGHT, f + 0.2
        spawners = (numbers * weight) @ MATURE
        kept.append([(numbers * f / z * (1 - np.exp(-z)) * 1.1 * weight).sum(axis=1), spawners])
        left = numbers * np.exp(-z)
        older = np.column_stack([left[:, 0], left[:, 1] + left[:, 2]])
        older *= rng.lognormal(0, SURVIVAL_SD, older.shape)
        numbers = np.column_stack([beverton_holt(spawners), older])
    return np.hstack(kept[-10:])


@pytest.fixture(scope="module")
def found():
    result = with_curve(beverton_holt).copy(deep=True)
    for name in ("stock_weight", "catch_weight"):
        result[name].loc[1990:1991] *= GROWTH[:, None]
    result["fishing_mortality"].loc[1995:1996] = 0.3 * PATTERNS
    result["survival_sd"] = "age", [np.nan, SURVIVAL_SD, SURVIVAL_SD]
    return ff.msy(
        result,
        recruitment="beverton-holt",
        biology_years=[1990, 1991],
        selectivity_years=[1995, 1996],
        error_sd=ERROR_SD,
        error_correlation=ERROR_CORRELATION,
        survival_noise=True,
        limit=LIMIT,
        f_values=RATES,
        draws=2000,
        years=30,
        pooled_years=10,
    )


@pytest.mark.parametrize("row", [1, 3])
def test_the_scan_has_the_quantiles_and_the_risk_of_a_plain_simulation(found, row):
    """The two have different random numbers, which move the outer quantiles by a few percent."""
    own, (catch, spawners) = found.isel(target_f=row), plainly(RATES[row])
    for name, draws in (("landings", catch), ("spawning_biomass", spawners)):
        quantiles = own[[f"{name}_p05", name, f"{name}_p95"]].to_dataarray()
        np.testing.assert_allclose(quantiles, np.quantile(draws, [0.05, 0.5, 0.95]), rtol=0.05)
    assert own["risk"] == pytest.approx(np.mean(spawners < LIMIT), abs=0.02)


def test_msy_and_b_msy_are_the_medians_at_f_msy(found):
    medians = np.median(plainly(found["f_msy"].item()), axis=1)
    np.testing.assert_allclose([found["msy"], found["b_msy"]], medians, rtol=0.03)


def test_f_p05_has_a_risk_of_five_percent(found):
    assert np.interp(found["f_p05"], RATES, found["risk"]) == pytest.approx(0.05)


def test_f_lim_leaves_the_median_at_the_limit_without_advice_error(found):
    spawners = plainly(found["f_lim"].item(), error_sd=0)[1]
    assert np.median(spawners) == pytest.approx(LIMIT, rel=0.02)


@pytest.mark.parametrize(("break_at_limit", "corner"), [(True, 15), (False, 20)])
def test_f_lim_moves_a_hockey_sticks_break_to_the_limit(break_at_limit, corner):
    """Sixty recruits at any size: the stock collapses once they cannot keep up the corner."""

    def spawners(f):
        z = 0.2 + f * PATTERN
        return 60 * np.exp(-z[0]) * (1 + 3 * np.exp(-z[1]) / (1 - np.exp(-z[2])))

    found = ff.msy(
        with_curve(lambda size: np.full_like(size, 60)),
        recruitment={"use": "hockey-stick", "fix": {"b": 20}},
        limit=15,
        break_at_limit=break_at_limit,
        **SMALL | {"years": 150},
    )
    assert found["f_lim"] == pytest.approx(brentq(lambda f: spawners(f) - corner, 0, 5), rel=0.015)


def test_as_many_years_are_pooled_as_were_asked_for():
    settings = MsySettings(recruitment="ricker", pooled_years=3, **SMALL)
    assert LongRun.of(with_curve(beverton_holt), settings, 0).spawners(RATES).shape == (8, 3 * 10)


def test_the_seed_sets_the_advice_error():
    first, again, other = (
        ff.msy(with_curve(beverton_holt), recruitment="beverton-holt", seed=seed, **SMALL)
        for seed in (1, 1, 2)
    )
    assert first.identical(again)
    assert not np.allclose(first["landings"], other["landings"], rtol=1e-3)


def test_the_curve_is_fitted_to_the_chosen_years():
    result = with_curve(beverton_holt)
    result["recruits"].loc[:1989] *= 5
    found = ff.msy(result, recruitment="beverton-holt", recruitment_years=[1990, 2003], **SMALL)
    np.testing.assert_allclose(found["curve_value"], [[3, 0.01]], rtol=1e-6)
