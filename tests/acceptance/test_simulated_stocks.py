"""Identification on `steady-cohorts`, where the truth is known."""

import pytest

import fishframe as ff
from fishframe.cohort.identification import identify
from fishframe.cohort.survey import Survey
from fishframe.study.api.assessment import model_for

pytestmark = pytest.mark.slow

TRUE_NATURAL = {"c0": 0.3, "a1": 5, "b1": 5, "d1": 2, "a2": 13, "b2": 1 / 0.7, "d2": 2}


def objective(stock, **model):
    return identify(Survey.of(stock), model_for(stock, 0, model)).fit.objective


@pytest.mark.parametrize("scale", [0.05, 0.2, 0.4])
def test_the_default_fit_is_as_good_as_one_started_at_the_truth(scale):
    from_truth = {
        "natural_mortality": {"use": "u-shaped", "start": TRUE_NATURAL},
        "fishing_mortality": {"use": "logistic", "start": {"a": 5, "b": 1, "f": 0.2}},
        "starts": 1,
    }
    close = 0
    for seed in range(10):
        stock, _ = ff.simulate("steady-cohorts", seed=seed, process_scale=scale, catch_scale=scale)
        close += (
            objective(stock, noise="laplace") < objective(stock, noise="laplace", **from_truth) + 2
        )
    assert close >= 9


@pytest.mark.parametrize(("true", "false"), [("gaussian", "laplace"), ("laplace", "gaussian")])
def test_aic_picks_the_true_noise_family(true, false):
    """The two have the same number of parameters, so the likelihood decides."""
    smooth = {"natural_mortality": {"use": "u-shaped", "young_ages": 0}}
    stocks = (ff.simulate("steady-cohorts", seed=seed, noise=true)[0] for seed in range(30))
    right = sum(
        objective(it, noise=true, **smooth) < objective(it, noise=false, **smooth) for it in stocks
    )
    assert right >= 25
