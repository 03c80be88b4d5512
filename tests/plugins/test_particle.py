from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

import fishframe as ff
from fishframe_builtin.common.chains.centring import centre
from fishframe_builtin.estimators import Grid, Kalman, Particle
from fishframe_builtin.estimators.particle.densities import look_up, tabulate_noises
from fishframe_builtin.estimators.particle.filtering import Filter
from fishframe_builtin.estimators.particle.loops import add_exponentials
from fishframe_builtin.estimators.particle.sorting import sort_into
from tests.plugins.chains import distribution, simulated_chain
from tests.real_data import needs_data, vniro_chains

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
    forward = Filter.of([chain], [observed], 400, True, Particle().resample_below)
    centred, filtered = clouds = np.empty((2, len(chain), 400))
    forward.run(chain.start_sd, observed, chain.seed, clouds)
    values, expected = path[:, None] + centred, [filtered[-1]]
    for k in reversed(range(len(chain) - 1)):
        steps = np.subtract.outer(values[k + 1], values[k] + chain.drift[k])
        density = np.exp(chain.process_noise.log_density(steps.ravel())).reshape(steps.shape)
        expected.insert(0, filtered[k] * (expected[0] / (density @ filtered[k]) @ density))

    (found,) = Particle(particles=400, keep_particles=True).posterior([chain])

    np.testing.assert_array_equal(found.extras["particle_value"], values)
    binned = family in ("gaussian", "student-t")
    assert np.abs(found.extras["particle_weight"] - expected).sum(axis=1).max() < (
        2e-3 if binned else 1e-10
    )


@pytest.mark.parametrize("step", [0, 1])
@pytest.mark.parametrize("side", [-1, 1])
def test_particles_reach_a_posterior_midway_to_a_surprising_catch(step, side):
    chain = chain_of("gaussian", 0.3, 0.3, steps=step + 1, start_sd=0.0 if step else 0.3)
    chain.observed[step] = centre(chain)[0][step] + side * 12 * 0.3
    (exact,), (found,) = (it.posterior([chain]) for it in (Kalman(), Particle()))
    for name in ("smoothed_mean", "smoothed_sd"):
        assert getattr(found, name) == pytest.approx(getattr(exact, name), abs=0.003)
    assert found.log_likelihood == pytest.approx(exact.log_likelihood, abs=0.01)
    assert not found.warning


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


@needs_data
@pytest.mark.parametrize("family", ["gaussian", "laplace"])
@pytest.mark.parametrize(
    ("scales", "fewest_trusted"), [((0.625, 0.717), 42), ((0.3, 0.02), 42), ((0.02, 0.2), 20)]
)
def test_most_real_cohorts_get_no_warning_and_those_are_right(family, scales, fewest_trusted):
    """The last scales are far too small for this stock, so many of its 45 cohorts hold outliers."""
    chains = vniro_chains(family, *scales)
    pairs = zip(Particle().posterior(chains), Grid().posterior(chains), strict=True)
    trusted = [(found, exact) for found, exact in pairs if not found.warning]
    assert len(trusted) >= fewest_trusted
    for found, exact in trusted:
        error = np.abs(found.smoothed_mean - exact.smoothed_mean)
        assert (error[1:] < 0.25 * exact.smoothed_sd[1:]).all()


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


@pytest.mark.parametrize("count", [10, 1023, 1024, 5000])
@pytest.mark.parametrize("crowding", [1, 1e-4, 1e-9, 1e-17, 0])
def test_the_sort_is_exact_however_closely_the_particles_crowd(count, crowding):
    rng = np.random.default_rng(0)
    values = rng.normal(size=count) * np.where(np.arange(count) % 9, crowding, 1)
    ordered, carried = np.empty((2, count))
    sort_into(values, np.arange(count, dtype=float), ordered, carried)
    order = np.argsort(values, kind="stable")
    np.testing.assert_array_equal([ordered, carried], [values[order], order])


def test_the_fast_exponential_matches_numpy():
    logs, sums = np.linspace(-690, 690, 10_001), np.zeros(10_001)
    add_exponentials(sums, 0.5, logs, 2.0, -1.0)
    np.testing.assert_allclose(sums, 0.5 * np.exp(2 - logs), rtol=1e-9)


@pytest.mark.parametrize("reach", [0.01, 1, 50])
@pytest.mark.parametrize("family", FAMILIES)
def test_a_table_gives_the_log_density_near_the_mode_and_far_from_it(family, reach):
    noise = distribution(family, 0.1, **FAMILIES[family])
    curve, residuals = tabulate_noises(noise, noise, 100, 1, 50)[0], np.linspace(-reach, reach, 201)
    expected = noise.log_density(noise.mode + residuals)
    np.testing.assert_allclose(look_up(curve, residuals), expected, atol=1e-3)
