"""Each distribution of data against scipy.stats."""

import numpy as np
import pytest
from scipy import stats

from fishframe.interfaces import Beta, Binomial, LogNormal, NegativeBinomial, Normal, Poisson

MEAN = np.array([0.3, 2.0, 45.0])
SHARE = np.array([0.2, 0.5, 0.9])
CASES = {
    "normal": (Normal(MEAN, 0.7), stats.norm(MEAN, 0.7)),
    "log-normal": (LogNormal(MEAN, 0.7), stats.lognorm(0.7, scale=MEAN)),
    "poisson": (Poisson(MEAN), stats.poisson(MEAN)),
    "negative binomial": (NegativeBinomial(MEAN, 1.5), stats.nbinom(1.5, 1.5 / (1.5 + MEAN))),
    "binomial": (Binomial(MEAN, 50.0), stats.binom(50, MEAN / 50)),
    "beta": (Beta(SHARE, 30.0), stats.beta(30 * SHARE, 30 * (1 - SHARE))),
}
each = pytest.mark.parametrize(("ours", "theirs"), CASES.values(), ids=CASES)


def points(ours, theirs):
    """The values to try, and where the distribution takes them to be."""
    values = theirs.ppf(np.array([[0.001], [0.2], [0.5], [0.9], [0.999]]))
    return values, (1 - 1e-6) * (values - 0.5) + 0.5 if isinstance(ours, Beta) else values


@each
def test_the_density(ours, theirs):
    values, taken = points(ours, theirs)
    term = ours.term(values)
    found = term.log_density
    if term.residual is not None:
        found = found + stats.norm.logpdf(term.residual, scale=term.sd)
    if isinstance(ours, LogNormal):  # as for the surveys, it is the density of the logarithm
        found = found - np.log(values)
    wanted = theirs.logpmf(taken) if hasattr(theirs.dist, "pmf") else theirs.logpdf(taken)
    np.testing.assert_allclose(found, wanted, atol=1e-9)
    assert ours.can_be(values).all() and all(np.all(it) for it in ours.rules().values())


@each
def test_the_chances(ours, theirs):
    values, taken = points(ours, theirs)
    below, at_most = ours.chance_below(values)
    np.testing.assert_allclose(at_most, theirs.cdf(taken), atol=1e-10)
    np.testing.assert_allclose(below, theirs.cdf(taken - hasattr(theirs.dist, "pmf")), atol=1e-10)


@each
def test_the_draws(ours, theirs):
    rng, count = np.random.default_rng(0), 4000
    draws = np.array([ours.draw(rng, rng.standard_normal(3)) for _ in range(count)])
    values = points(ours, theirs)[0]
    shares = (draws[:, None] <= values).mean(axis=0)
    np.testing.assert_allclose(shares, theirs.cdf(values), atol=4 * 0.5 / np.sqrt(count))


@pytest.mark.parametrize(
    "make", [Poisson, lambda it: NegativeBinomial(it, 2.0), lambda it: Binomial(it, 5.0)]
)
def test_a_count_that_cannot_happen_is_surely_zero(make):
    with np.errstate(all="ignore"):
        found = make(np.array([0.0, 0.0, -0.1])).term(np.array([0.0, 1.0, 0.0])).log_density
    np.testing.assert_allclose(found, [0.0, -np.inf, np.nan], atol=1e-12)


def test_a_share_expected_above_one_has_no_density():
    with np.errstate(all="ignore"):
        assert np.isnan(Beta(np.array([1.15]), 10.0).term(np.array([0.9])).log_density)
