"""KAFKA against the truth of its simulator, and against official assessments."""

import numpy as np
import pytest

import fishframe as ff
from fishframe.study.api.assessment import fit, model_for
from tests.real_data import needs_data
from tests.validation.kafka import (
    SCENARIOS,
    STUDIES,
    against_official,
    gaps_to_optimum,
    rms,
    scores,
    trials,
)

pytestmark = pytest.mark.slow

SEEDS = 30
# RMS log differences from the official spawning biomass, by an independent implementation.
REFERENCE = {"north-sea-cod": 0.14, "nea-mackerel": 0.22, "nss-herring": 0.26, "ebs-pollock": 0.27}
# The manual's RMS log difference, and its ratio in the last shared year with the interval.
MANUAL = {
    "north-sea-cod": (0.123, 0.86, 0.57, 1.29),
    "nea-mackerel": (0.218, 0.69, 0.35, 1.36),
    "nss-herring": (0.257, 0.70, 0.43, 1.15),
    "ebs-pollock": (0.273, 0.82, 0.40, 1.70),
    "goa-pollock": (0.656, 0.52, 0.30, 0.91),
}


def test_the_filter_repairs_an_under_reported_catch():
    found = scores(trials(SEEDS, *SCENARIOS["logistic known"], starts=2))
    assert found["cohort median"] == pytest.approx(0.7, abs=0.05)
    assert found["reported share"] == pytest.approx(0.7, abs=0.05)
    assert found["filter median"] == pytest.approx(1, abs=0.05)
    assert found["filter error"] < 0.13
    assert found["coverage"] >= 0.85
    assert found["widening"] > 3


def test_it_does_so_with_the_default_terminal_rule():
    found = scores(trials(SEEDS, *SCENARIOS["default terminal rule"], starts=2))
    assert found["filter median"] == pytest.approx(1, abs=0.1)
    assert found["coverage"] >= 0.85


def test_intervals_cover_the_truth_where_relative_indices_hide_the_process_noise():
    assert scores(trials(SEEDS, *SCENARIOS["relative indices"], starts=1))["coverage"] >= 0.85


def test_they_cover_it_with_every_default_though_the_catch_is_taken_early():
    found = scores(trials(SEEDS, *SCENARIOS["relative indices, every default"], starts=1))
    assert found["coverage"] >= 0.9


def test_intervals_cover_the_truth_where_process_noise_blurs_the_catchabilities():
    stock, _ = ff.simulate("unreported-catch", catchabilities="estimated")
    noises = {"process_cv": 0.25, "index_cv": 0.05}
    model = model_for(stock, 0, {"estimator": {"use": "kafka", "fix": noises}, "starts": 1})
    result, rng, covered = fit(stock, model), np.random.default_rng(0), []
    for _ in range(SEEDS):
        replicate, truth = model.estimator.simulate(stock, model, result, rng)
        refit, total = fit(replicate, model), truth["total_abundance"]
        inside = (refit["total_abundance_lower"] < total) & (total < refit["total_abundance_upper"])
        covered.append(inside[5:])
    assert np.mean(covered) >= 0.85


def test_the_filter_withstands_an_outlier_in_the_last_catch():
    ratios = trials(10, *SCENARIOS["logistic known, last catch tripled"], starts=2)
    errors = np.log(ratios.isel(year=slice(-4, None)))
    assert rms(errors["total_abundance"]) < rms(errors["unfiltered_total_abundance"]) / 2


@needs_data
@pytest.mark.parametrize("name", MANUAL)
def test_spawning_biomass_is_as_near_the_official_one_as_the_manual_says(name):
    found, (difference, *ratios) = against_official(name), MANUAL[name]
    assert found["difference"] == pytest.approx(difference, abs=0.001)
    assert [found[it] for it in ("ratio", "lower", "upper")] == pytest.approx(ratios, abs=0.01)
    if name in REFERENCE:
        assert found["difference"] < REFERENCE[name] + 0.005


@needs_data
@pytest.mark.parametrize("optimiser", ["nlopt", "genetic"])
@pytest.mark.parametrize("name", STUDIES)
def test_an_optimiser_of_another_kind_reaches_the_same_optimum(name, optimiser):
    assert np.abs(gaps_to_optimum(name, optimiser, seeds=1)).max() < 1e-7
