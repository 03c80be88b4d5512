"""Values from the papers, and values computed from their data independently of this code."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy import stats

import fishframe as ff
from fishframe_builtin.estimators import Grid, Particle
from tests.real_data import needs_data, surveyed, vniro, vniro_chains

STOCKS = {
    "published": lambda: vniro(published_rates=True),
    "no plus group": vniro,
    "plus group": lambda: vniro(plus_group=True),
    "herring": lambda: surveyed("nss-herring", [1996, 2023], [3, 12]),
    "pollock": lambda: surveyed("ebs-pollock", [1991, 2023], [5, 15]),
}
CHAINS = {
    "gaussian": {
        "scales": (0.62514, 0.71733),
        "log_likelihood": -10.04686,
        "filtered_mean": (
            "1.97576 1.54921 1.66303 1.43625 1.10479 0.79891 0.45913 0.05165 -0.35823 -0.80312"
        ),
        "filtered_sd": "0 0.47129 0.52889 0.53957 0.54155 0.54191 0.54198 0.54199 0.54199 0.54199",
        "smoothed_mean": (
            "1.97576 1.77066 1.58817 1.39071 1.08556 0.76675 0.40642 0.00854 -0.39967 -0.80312"
        ),
        "smoothed_sd": "0 0.40951 0.44562 0.45196 0.45314 0.45344 0.45397 0.45666 0.47095 0.54199",
    },
    "laplace": {
        "scales": (0.2, 0.2),
        "log_likelihood": -6.34206,
        "filtered_mean": (
            "1.97576 1.49304 1.75523 1.40512 1.07603 0.78509 0.45212 0.04399 -0.36661 -0.81328"
        ),
        "filtered_sd": "0 0.31353 0.38227 0.22899 0.17879 0.16814 0.16617 0.17151 0.16948 0.17420",
        "smoothed_mean": (
            "1.97576 1.81916 1.52609 1.35023 1.06553 0.76428 0.41035 0.00666 -0.40254 -0.81328"
        ),
        "smoothed_sd": "0 0.22565 0.24842 0.15329 0.13275 0.12938 0.13206 0.13379 0.13975 0.17420",
    },
}


@cache
def fitted(stock, noise):
    return ff.assess(STOCKS[stock](), noise=noise)


def with_scales(noise, scales, estimator):
    process, catch = ({"use": noise, "fix": {"scale": scale}} for scale in scales)
    chosen = {"use": estimator, "boundary_sd": 0}
    return ff.assess(
        STOCKS["published"](), process_noise=process, catch_noise=catch, estimator=chosen
    )


def test_table_1_of_the_2017_paper():
    stock, _ = ff.simulate("steady-cohorts", process_scale=0, catch_scale=0)
    for row in stock["abundance"].sel(age=[1, 2, 5, 10, 14, 17]).values:
        np.testing.assert_allclose(
            row[:5], [1.603243, 0.624022, 0.132830, 0.013194, 0.001789], atol=1e-6
        )
        assert row[5] == pytest.approx(4.188e-7, abs=1e-10)


@needs_data
@pytest.mark.parametrize(
    ("name", "mean", "sd"), [("abundance", -0.02103, 0.62514), ("catch", -0.02276, 0.71733)]
)
def test_table_2_of_the_2019_paper(name, mean, sd):
    errors = np.log(
        STOCKS["published"]()[name] / fitted("published", "gaussian")[f"reconstructed_{name}"]
    )
    assert errors.count() == 480
    assert errors.mean() == pytest.approx(mean, abs=1e-5)
    assert errors.std() == pytest.approx(sd, abs=1e-5)


@needs_data
@pytest.mark.parametrize(
    ("stock", "noise", "best_known"),
    [
        ("no plus group", "gaussian", -4.87),
        ("no plus group", "laplace", -105.19),
        ("plus group", "gaussian", -962.19),
        ("plus group", "laplace", -1077.52),
        ("herring", "gaussian", 364.36),
        ("herring", "laplace", 350.19),
        ("pollock", "gaussian", 786.44),
        ("pollock", "laplace", 657.38),
    ],
)
def test_identification_reaches_the_best_known_optimum(stock, noise, best_known):
    """To the digits that the manual gives."""
    assert fitted(stock, noise).attrs["negative_log_likelihood"] < best_known + 0.005
    assert fitted(stock, noise).attrs["converged"]


@needs_data
def test_the_published_rates_are_beaten():
    assert fitted("published", "gaussian").attrs["objective"] == pytest.approx(514.80, abs=0.005)
    assert fitted("published", "laplace").attrs["objective"] == pytest.approx(90.59, abs=0.005)
    assert fitted("no plus group", "gaussian").attrs["objective"] < 514.80


@needs_data
def test_selectivity_in_table_3_of_the_2017_paper():
    estimates = fitted("no plus group", "laplace")["parameter_value"]
    found = estimates.sel(parameter=["fishing_mortality.a", "fishing_mortality.b"])
    np.testing.assert_allclose(found, [3.626, 0.550], atol=0.002)


@needs_data
@pytest.mark.parametrize(
    ("noise", "family"), [("gaussian", stats.norm), ("laplace", stats.laplace)]
)
def test_the_optimum_with_the_plus_group_holds_when_worked_out_afresh(noise, family):
    """It is well below the best known before, so it is checked from the parameters alone."""
    stock, result = STOCKS["plus group"](), fitted("plus group", noise)
    values, age = result["parameter_value"].values, np.arange(1, 17)
    c0, a1, b1, d1, a2, b2, d2 = values[:7]
    m = np.tile(c0 + ((a1 - age).clip(0) / b1) ** d1 + ((age - a2).clip(0) / b2) ** d2, (30, 1))
    m[:, :3] *= values[7:97].reshape(30, 3)
    f = values[99:129, None] / (1 + np.exp((values[97] - age) / values[98]))
    x, c, z = stock["abundance"].values, stock["catch"].values, m + f
    alive = (x * np.exp(-z))[:-1]
    alive[:, -2] += alive[:, -1]
    residuals = [np.log(x[1:, 1:] / alive[:, :-1]), np.log(c / (x * f / z * (1 - np.exp(-z))))]
    expected = -sum(family(*family.fit(r.ravel(), floc=0)).logpdf(r).sum() for r in residuals)
    assert 1 <= a1 <= a2 <= 16 and np.abs(np.log2(values[7:97])).max() <= 1 + 1e-9
    assert result.attrs["negative_log_likelihood"] == pytest.approx(expected)


@needs_data
def test_free_selectivity_explains_the_test_stock():
    result = ff.assess(
        vniro(plus_group=True), natural_mortality="constant", fishing_mortality="free"
    )
    assert result.attrs["negative_log_likelihood"] < -4160.66 + 0.5
    assert result["parameter_value"].sel(parameter="natural_mortality.m") == pytest.approx(
        0.150, abs=0.001
    )


@needs_data
@pytest.mark.parametrize(
    ("noise", "estimator", "tolerance"), [("gaussian", "kalman", 1e-5), ("laplace", "grid", 1e-3)]
)
def test_the_cohort_aged_1_in_1994(noise, estimator, tolerance):
    expected = CHAINS[noise]
    result = with_scales(noise, expected["scales"], estimator)
    for name in ("filtered_mean", "filtered_sd", "smoothed_mean", "smoothed_sd"):
        found = result[name].sel(year=slice(1994, None)).values.diagonal()
        np.testing.assert_allclose(
            found, np.array(expected[name].split(), float), atol=tolerance, rtol=0
        )
    found = result["chain_log_likelihood"].sel(cohort=1993)
    assert found == pytest.approx(expected["log_likelihood"], abs=tolerance)


@needs_data
@pytest.mark.parametrize(("estimator", "tolerance"), [("kalman", 1e-5), ("particle", 1e-2)])
def test_the_prediction_of_that_cohort(estimator, tolerance):
    result = with_scales("gaussian", CHAINS["gaussian"]["scales"], estimator).sel(age=[11, 12, 13])
    found = [result[name].values.diagonal() for name in ("predicted_mean", "predicted_sd")]
    expected = [[-1.16689, -1.53066, -1.89443], [0.82738, 1.03699, 1.21085]]
    np.testing.assert_allclose(found, expected, atol=tolerance, rtol=0)


@needs_data
@pytest.mark.parametrize("noise", CHAINS)
def test_particles_converge_on_that_cohort(noise):
    chain = vniro_chains(noise, *CHAINS[noise]["scales"])[35]
    exact = Grid().posterior([chain])[0].smoothed_mean
    repeats = [replace(chain, seed=seed) for seed in range(20)]
    few, many = (
        [
            np.linalg.norm(it.smoothed_mean - exact)
            for it in Particle(particles=count).posterior(repeats)
        ]
        for count in (400, 10_000)
    )
    assert max(many) < 0.02
    assert np.mean(many) < np.mean(few) / 5


@needs_data
@pytest.mark.parametrize(("noise", "exact"), [("gaussian", "kalman"), ("laplace", "grid")])
@pytest.mark.parametrize(
    ("scales", "rms", "most_flagged"),
    [((0.625, 0.717), 0.02, 0.15), ((0.3, 0.02), 0.02, 0.15), ((0.02, 0.2), None, 0.8)],
)
def test_particles_are_right_or_warn_on_every_cohort(noise, exact, scales, rms, most_flagged):
    reference, found = (
        with_scales(noise, scales, it).isel(year=slice(1, None), age=slice(1, None))
        for it in (exact, "particle")
    )
    errors = np.abs(found["smoothed_mean"] - reference["smoothed_mean"]) / reference["smoothed_sd"]
    assert found["degenerate"].values[errors > 1].all()
    assert found["degenerate"].mean() < most_flagged
    if rms:
        assert errors.median() < 0.02
        assert np.sqrt((errors**2).mean()) < rms
