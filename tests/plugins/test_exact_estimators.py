import numpy as np
import pytest
from statsmodels.tsa.statespace.kalman_smoother import KalmanSmoother

import fishframe as ff
from fishframe.interfaces import PROBABILITIES
from fishframe_builtin.estimators import Grid, Kalman
from tests.plugins.chains import distribution, on_a_plain_grid, rough_chain, simulated_chain


def test_kalman_agrees_with_statsmodels():
    for chain in map(rough_chain, range(100)):
        model = KalmanSmoother(
            1, 1, design=[[1.0]], transition=[[1.0]], selection=[[1.0]], tolerance=0
        )
        model.bind(chain.observed - chain.catch_noise.mean)
        model["state_intercept"] = np.append(chain.drift + chain.process_noise.mean, 0)[None]
        model["state_cov"], model["obs_cov"] = (
            [[chain.process_noise.sd**2]],
            [[chain.catch_noise.sd**2]],
        )
        model.initialize_known(np.array([chain.start_mean]), np.array([[chain.start_sd**2]]))
        expected = model.smooth()

        (found,) = Kalman().posterior([chain])

        np.testing.assert_allclose(found.filtered_mean, expected.filtered_state[0], rtol=1e-8)
        np.testing.assert_allclose(found.smoothed_mean, expected.smoothed_state[0], rtol=1e-8)
        np.testing.assert_allclose(
            found.filtered_sd**2, expected.filtered_state_cov[0, 0], rtol=1e-6
        )
        np.testing.assert_allclose(
            found.smoothed_sd**2, expected.smoothed_state_cov[0, 0], rtol=1e-6
        )
        assert found.log_likelihood == pytest.approx(expected.llf_obs[1:].sum())


def test_grid_agrees_with_kalman_to_a_thousandth_of_a_standard_deviation():
    for chain in map(rough_chain, range(400)):
        (exact,), (found,) = Kalman().posterior([chain]), Grid().posterior([chain])
        for kind in ("filtered", "smoothed"):
            allowed = 1e-3 * getattr(exact, f"{kind}_sd")
            for name in (f"{kind}_mean", f"{kind}_sd"):
                assert (np.abs(getattr(found, name) - getattr(exact, name)) <= allowed).all()
        upper = exact.smoothed_mean + 1.959964 * exact.smoothed_sd
        assert (np.abs(found.quantiles[2] - upper) <= allowed).all()
        assert found.log_likelihood == pytest.approx(exact.log_likelihood, abs=1e-3)


@pytest.mark.parametrize(("q", "r"), [(1e-6, 0.5), (0.5, 1e-6)])
def test_grid_copes_with_a_scale_on_its_floor(q, r):
    chain = simulated_chain(
        np.random.default_rng(0),
        distribution("gaussian", q),
        distribution("gaussian", r),
        start_sd=0.1,
    )
    (exact,), (found,) = Kalman().posterior([chain]), Grid().posterior([chain])
    assert (np.abs(found.smoothed_mean - exact.smoothed_mean) < 1e-3 * exact.smoothed_sd).all()
    np.testing.assert_allclose(found.smoothed_sd, exact.smoothed_sd, rtol=1e-3)


@pytest.mark.parametrize(
    ("process", "catch"),
    [
        (distribution("laplace", 0.2), distribution("laplace", 0.3)),
        (distribution("student-t", 0.15, df=6), distribution("student-t", 0.1, df=4)),
        (distribution("gaussian", 0.2), distribution("student-t", 0.05, df=3)),
        (
            distribution("asymmetric-laplace", 0.2, asymmetry=1.5, location=0.1).mirrored(),
            distribution("asymmetric-laplace", 0.3, asymmetry=0.7, location=-0.2),
        ),
    ],
)
def test_grid_agrees_with_a_plain_fine_grid_for_other_noise(process, catch):
    chain = simulated_chain(np.random.default_rng(0), process, catch, steps=6, start_sd=0.2)
    chain.observed[2] += 1.5
    chain.observed[4] = np.nan
    x, chances, log_likelihood = on_a_plain_grid(chain)
    mean = (x * chances).sum(axis=1)
    sd = np.sqrt(((x - mean[:, None]) ** 2 * chances).sum(axis=1))
    quantiles = [
        np.interp(PROBABILITIES, p.cumsum() - p / 2, at) for at, p in zip(x, chances, strict=True)
    ]

    (found,) = Grid().posterior([chain])

    assert (np.abs(found.smoothed_mean - mean) < 1e-3 * sd).all()
    np.testing.assert_allclose(found.smoothed_sd, sd, rtol=1e-3)
    assert (np.abs(found.quantiles - np.transpose(quantiles)) < 5e-3 * sd).all()
    assert found.log_likelihood == pytest.approx(log_likelihood, abs=1e-3)


def test_grid_keeps_densities_on_request(small_stock):
    result = ff.assess(
        small_stock, natural_mortality="constant", estimator={"use": "grid", "keep_density": True}
    )
    cell = result.isel(year=5, age=3)
    scores = (cell["density_point"] - cell["smoothed_mean"]) / cell["smoothed_sd"]
    normal = np.exp(-(scores**2) / 2) / np.sqrt(2 * np.pi) / cell["smoothed_sd"]
    np.testing.assert_allclose(cell["density"], normal, rtol=5e-3)


def test_the_default_estimator_follows_the_noise(small_stock):
    assert '"use": "grid"' in ff.assess(small_stock, catch_noise="laplace", starts=1).attrs["model"]
    assert '"use": "kalman"' in ff.assess(small_stock, starts=1).attrs["model"]
