from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

import fishframe as ff
from fishframe_builtin.estimators import Grid, Particle
from fishframe_builtin.estimators.centring import centre
from fishframe_builtin.estimators.particle.cloud import Cloud
from fishframe_builtin.estimators.particle.filtering import Filter
from tests.plugins.chains import distribution, simulated_chain

FAMILIES = {
    "gaussian": {},
    "laplace": {},
    "student-t": {"df": 4},
    "asymmetric-laplace": {"asymmetry": 1.5, "location": 0.1},
}


def chain_of(family, q=0.3, r=0.2, seed=0, **options):
    noises = (distribution(family, scale, **FAMILIES[family]) for scale in (q, r))
    return simulated_chain(np.random.default_rng(seed), *noises, **options)


@pytest.mark.parametrize("proposal", ["guided", "bootstrap"])
@pytest.mark.parametrize("family", FAMILIES)
def test_particles_agree_with_the_grid(family, proposal):
    chain = chain_of(family, start_sd=0.2)
    chain.observed[[3, -1]] = np.nan
    (exact,) = Grid().posterior([chain])
    (found,) = Particle(particles=50_000, proposal=proposal).posterior([chain])
    for name in ("filtered_mean", "filtered_sd", "smoothed_mean", "smoothed_sd", "quantiles"):
        assert (
            np.abs(getattr(found, name) - getattr(exact, name)) < 0.05 * exact.filtered_sd
        ).all()
    assert found.log_likelihood == pytest.approx(exact.log_likelihood, abs=0.02)


@pytest.mark.parametrize("family", ["gaussian", "laplace"])
def test_the_error_falls_at_least_as_fast_as_one_over_root_n(family):
    chains = [replace(chain_of(family), seed=seed) for seed in range(20)]
    exact = Grid().posterior(chains[:1])[0].smoothed_mean

    def error(count):
        return np.mean(
            [
                np.linalg.norm(it.smoothed_mean - exact)
                for it in Particle(particles=count).posterior(chains)
            ]
        )

    assert error(16_000) < error(250) / 8


@pytest.mark.parametrize("mirrored", [False, True])
@pytest.mark.parametrize("family", FAMILIES)
def test_the_fast_smoother_matches_the_sum_over_all_pairs(family, mirrored):
    chain = chain_of(family, start_sd=0.2)
    chain = replace(chain, process_noise=chain.process_noise.mirrored()) if mirrored else chain
    path, observed = centre(chain)
    forward = Filter.of([chain], 400, guided=True, resample_below=Particle().resample_below)
    centred, _ = forward.run(chain.start_sd, observed, chain.seed)
    clouds = [Cloud(at + it.values, it.weights) for at, it in zip(path, centred, strict=True)]
    expected = [clouds[-1].weights]
    for k in reversed(range(len(chain) - 1)):
        steps = np.subtract.outer(clouds[k + 1].values, clouds[k].values + chain.drift[k])
        density = np.exp(chain.process_noise.log_density(steps.ravel())).reshape(steps.shape)
        expected.insert(
            0, clouds[k].weights * (expected[0] / (density @ clouds[k].weights) @ density)
        )

    (found,) = Particle(particles=400, keep_particles=True).posterior([chain])

    np.testing.assert_array_equal(
        found.extras["particle_value"], [cloud.values for cloud in clouds]
    )
    binned = family in ("gaussian", "student-t")
    assert np.abs(found.extras["particle_weight"] - expected).sum(axis=1).max() < (
        2e-3 if binned else 1e-10
    )


def test_a_seed_gives_the_same_numbers_on_one_thread_or_two(small_stock, monkeypatch):
    def assess(cores, seed):
        monkeypatch.setenv("FISHFRAME_CORES", cores)
        return ff.assess(small_stock, estimator="particle", natural_mortality="constant", seed=seed)

    xr.testing.assert_identical(assess("1", seed=4), assess("2", seed=4))
    assert not assess("2", seed=4)["smoothed_mean"].equals(assess("2", seed=5)["smoothed_mean"])


@pytest.mark.parametrize("family", ["gaussian", "laplace"])
@pytest.mark.parametrize(("q", "r"), [(0.625, 0.717), (0.3, 0.02), (0.02, 0.2)])
def test_data_from_the_model_is_seldom_warned_about(family, q, r):
    chains = [chain_of(family, q, r, seed, steps=16) for seed in range(60)]
    assert sum(bool(it.warning) for it in Particle().posterior(chains)) <= 3


def test_a_cohort_whose_particles_degenerate_is_named(small_stock):
    stock = small_stock.copy(deep=True)
    stock["catch"].loc[2008, 5] *= 1e4
    noise = {"use": "gaussian", "fix": {"scale": 0.2}}
    fishing = {"use": "logistic", "fix": {"f": 0.2, "a": 5, "b": 1}}
    result = ff.assess(
        stock, estimator="particle", noise=noise, fishing_mortality=fishing, starts=1
    )
    assert (result["degenerate"] == (result["year"] - result["age"] == 2003)).all()
    assert "Cohorts born in 2003: the particles degenerated" in result.attrs["warnings"]
    assert "'grid'" in result.attrs["warnings"]


def test_a_count_that_cannot_fit_in_memory_is_refused(small_stock):
    with pytest.raises(ff.IncompatibleError, match="GB of memory"):
        ff.assess(small_stock, estimator={"use": "particle", "particles": 10**12})
