import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.statespace.kalman_smoother import KalmanSmoother

from fishframe_builtin.estimators.kafka.filtering import (
    Dynamics,
    kalman_filter,
    smooth,
    source_weights,
    variance_scale,
)


def random_case(sources, seed, years=25, gaps=0.4):
    """Dynamics, H, the indices and their sd."""
    rng = np.random.default_rng([sources, seed])
    steps = rng.uniform([0.4, 30, 20], [0.9, 60, 200], (years - 1, 3)).T.copy()
    detection = rng.lognormal(0, 1, (sources, years))
    index = detection * rng.uniform(90, 180, (sources, years))
    index[rng.random(index.shape) < gaps] = np.nan
    if gaps:
        index[:, rng.choice(years, 3)] = np.nan
    return Dynamics(120.0, 900.0, *steps), detection, index, detection * rng.uniform(5, 40, years)


def by_statsmodels(dynamics, detection, index, sd):
    sources, years = index.shape
    model = KalmanSmoother(sources, 1, tolerance=0)
    model.bind(np.ascontiguousarray(index.T))
    model["design"] = detection[:, None, :]
    model["obs_cov"] = np.eye(sources)[:, :, None] * sd**2
    model["selection"] = np.ones((1, 1))
    model["transition"] = np.append(dynamics.survival, 1).reshape(1, 1, years)
    model["state_intercept"] = np.append(dynamics.inflow, 0).reshape(1, years)
    model["state_cov"] = np.append(dynamics.variance, 1).reshape(1, 1, years)
    model.initialize_known([dynamics.start], [[dynamics.start_variance]])
    return model.smooth()


@pytest.mark.parametrize("proportional", [False, True])
@pytest.mark.parametrize("sources", range(1, 31))
def test_the_filter_and_the_smoother_match_statsmodels(sources, proportional):
    dynamics, detection, index, sd = random_case(sources, int(proportional))
    noise = sd / detection / (100 if proportional else 1)
    track = kalman_filter(dynamics, index / detection, noise, proportional)
    if proportional:
        sd = noise * detection * track.predicted
    expected = by_statsmodels(dynamics, detection, index, sd)
    for ours, theirs in [
        (track.predicted, expected.predicted_state[0, :-1]),
        (track.predicted_variance, expected.predicted_state_cov[0, 0, :-1]),
        (track.total, expected.filtered_state[0]),
        (track.variance, expected.filtered_state_cov[0, 0]),
        (smooth(track, dynamics.survival), expected.smoothed_state[0]),
        (-track.negative_log_likelihood, expected.llf + np.nansum(np.log(index))),
    ]:
        assert_allclose(ours, theirs, rtol=1e-9)


def test_the_weights_sum_to_one_where_there_is_an_index():
    dynamics, detection, index, sd = random_case(7, 0)
    scaled = index / detection
    track = kalman_filter(dynamics, scaled, sd / detection, False)
    weights = source_weights(scaled, track.index_variance)
    assert_allclose(weights.sum(axis=0), np.isfinite(index).any(axis=0))
    assert not weights[np.isnan(index)].any()


def test_a_missing_source_equals_a_removed_source():
    dynamics, detection, index, sd = random_case(4, 0)
    scaled, noise = index / detection, sd / detection
    scaled[-1] = np.nan
    missing = kalman_filter(dynamics, scaled, noise, False)
    removed = kalman_filter(dynamics, scaled[:-1], noise[:-1], False)
    for name in ("total", "variance", "negative_log_likelihood"):
        assert np.array_equal(getattr(missing, name), getattr(removed, name))


def test_the_papers_formulas_for_three_sources_equal_the_general_ones():
    dynamics, detection, index, _ = random_case(3, 0)
    sd = np.array([[8.0], [20.0], [35.0]])
    track = kalman_filter(dynamics, index / detection, sd / detection, False)
    # Appendices 4 and 5: a gap is I = H = 0.
    h, observed = np.where(np.isnan(index), 0, detection), np.nan_to_num(index)
    all_three = np.prod(sd) ** 2
    other_two = all_three / sd**2
    d = track.predicted_variance * (h**2 * other_two).sum(axis=0) + all_three
    gain, kept = track.predicted_variance * h * other_two / d, all_three / d
    assert_allclose(track.total, kept * track.predicted + (gain * observed).sum(axis=0))
    assert_allclose(track.variance, kept * track.predicted_variance)
    weights = source_weights(index / detection, track.index_variance)
    assert_allclose(weights * (1 - kept), gain * h, atol=1e-14)


def test_the_innovations_recover_a_common_factor_on_the_variances():
    rng, years = np.random.default_rng(0), 5000
    steps = np.full(years - 1, 0.7), np.full(years - 1, 300.0), np.full(years - 1, 25.0)
    total = [1000.0]
    for shock in rng.normal(0, 3 * 5, years - 1):
        total.append(0.7 * total[-1] + 300 + shock)
    sd = np.repeat([[4.0], [9.0]], years, axis=1)
    track = kalman_filter(Dynamics(1000.0, 25.0, *steps), rng.normal(total, 3 * sd), sd, False)
    assert variance_scale(track) == pytest.approx(9, rel=4 * np.sqrt(2 / years))


def test_the_total_stays_positive_when_the_catch_exceeds_it():
    dynamics = Dynamics(100.0, 1e4, np.full(2, 0.8), np.full(2, -50.0), np.full(2, 1.0))
    track = kalman_filter(dynamics, np.array([[5.0, np.nan, 4.0]]), np.ones((1, 3)), False)
    assert (track.predicted > 0).all()
    assert (smooth(track, dynamics.survival) > 0).all()
