"""The truth of an evaluation is as uncertain, and as noisy, as the fit that it is drawn from."""

from dataclasses import replace

import numpy as np
import pytest

from fishframe.evaluation.plan import Evaluation, tasks_of
from fishframe.evaluation.settings import EvaluationSettings
from fishframe.evaluation.truth import Truth
from fishframe.interfaces import Fitted
from fishframe.results.alarms import alarm_attributes, alarms_of
from fishframe.study.api.assessment import fit, model_for
from tests.evaluation.procedures import under

SETTINGS = EvaluationSettings(truth="base", limit=1e5, replicates=1000, **under("perfect"))


@pytest.fixture(scope="module")
def fitted(stock):
    estimator = {"use": "state-space", "surveys": {"spring": {"power_groups": [1]}}}
    model = model_for(stock, 0, {"estimator": estimator})
    return Fitted(stock, model, fit(stock, model), fit)


@pytest.fixture(scope="module")
def truth(fitted):
    return Truth.of(fitted, SETTINGS, 0)


def test_it_starts_from_the_fits_estimates_with_their_covariance(fitted, truth):
    """With 1,000 draws, a covariance is known to within 0.045 of its scale, and a mean to 0.032."""
    result, logs = fitted.result, np.log(np.hstack(truth.start.numbers))
    own = result["state_type"].values == "abundance"
    covariance = result["state_covariance"].values[own][:, own]
    sd = np.sqrt(covariance.diagonal())
    estimates = np.log([*result["abundance"][-1], *result["predicted_abundance"][0]])
    assert np.abs((logs.mean(axis=0) - estimates) / sd).max() < 4 * 0.032
    assert np.abs((np.cov(logs.T) - covariance) / np.outer(sd, sd)).max() < 4 * 0.045


def test_its_survival_has_the_fitted_noise(fitted, truth):
    _, years = truth.future(SETTINGS.truth[0], SETTINGS, np.random.default_rng(0))
    next(years)  # the surveyed year has the survival of its drawn states
    scores = np.log(next(years).survival[:, 1:]) / truth.survival_sd[:, 1:]
    assert scores.std() == pytest.approx(1, rel=0.04)
    assert np.median(truth.survival_sd[:, 1]) == pytest.approx(
        fitted.result["survival_sd"].values[1], rel=0.1
    )


def test_its_survey_with_a_power_is_at_the_level_of_the_real_one(fitted, truth):
    result, observing = fitted.result.sel(age=1), truth.sampling.observation_model
    place = observing.series.index("spring age 1")
    size = result["abundance"] * np.exp(-0.2 * (0.2 + result["fishing_mortality"]))
    logs = np.log(observing.catchability[:, place]) + np.outer(
        np.log(size), observing.power[:, place]
    )
    real = np.log(result["observed"].sel(series="spring age 1"))
    assert logs.mean() == pytest.approx(real.mean().item(), abs=0.05)


def test_each_batch_takes_its_own_draws(truth):
    batch = truth.take(slice(10, 20))
    np.testing.assert_array_equal(batch.curves.sd, truth.curves.sd[10:20])
    np.testing.assert_array_equal(batch.start.numbers[1], truth.start.numbers[1][10:20])
    np.testing.assert_array_equal(
        batch.sampling.observation_model.sd, truth.sampling.observation_model.sd[10:20]
    )


def test_an_evaluation_has_the_alarms_of_its_fit_and_of_its_curve(fitted):
    settings = EvaluationSettings(
        truth="base", limit=1, replicates=2, years=1, recruitment="random-walk", **under("perfect")
    )
    alarmed = replace(fitted, result=fitted.result.assign_attrs(alarm_attributes(["Beware."], [])))
    evaluation = Evaluation(settings, {"base": alarmed}, "base", 0)
    found = evaluation.dataset({it: evaluation.job(it)() for it in tasks_of(settings, "base")})
    of_the_fit, of_the_curve = alarms_of(found)
    assert of_the_fit == "Beware." and "density dependence" in of_the_curve
