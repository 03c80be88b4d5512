import numpy as np
import pytest
from scipy import stats

import fishframe as ff
from fishframe.interfaces import Noise, Parameter
from tests.plugins.chains import distribution

FAMILIES = [
    ("gaussian", {}, stats.norm),
    ("laplace", {}, stats.laplace),
    ("student-t", {"df": 3.5}, stats.t),
    ("asymmetric-laplace", {"asymmetry": 1.7}, stats.laplace_asymmetric),
]


class BareLaplace(Noise):
    name = "bare-laplace"

    def parameters(self):
        return [Parameter("scale", 1.0, 1e-6, 10.0, log=True)]

    def log_density(self, residual, values):
        return -np.abs(residual) / values["scale"] - np.log(2 * values["scale"])

    def quantile(self, probability, values):
        return stats.laplace.ppf(probability, scale=values["scale"])


@pytest.mark.parametrize(("name", "shape", "family"), FAMILIES)
def test_a_family_agrees_with_scipy(name, shape, family):
    ours, theirs = distribution(name, 0.4, location=0.1, **shape), family(*shape.values(), 0.1, 0.4)
    x, levels = np.linspace(-3, 3, 13), np.linspace(0.001, 0.999, 11)
    np.testing.assert_allclose(ours.log_density(x), theirs.logpdf(x))
    np.testing.assert_allclose(ours.quantile(levels), theirs.ppf(levels))
    np.testing.assert_allclose([ours.mean, ours.sd], [theirs.mean(), theirs.std()])


@pytest.mark.parametrize("estimator", ["grid", "particle"])
@pytest.mark.parametrize(("name", "shape", "family"), FAMILIES[2:])
def test_a_fit_finds_the_most_likely_shape(name, shape, family, estimator):
    stock, truth = ff.simulate("steady-cohorts", catch_scale=0, ages=12)
    errors = family(*shape.values(), 0, 0.1).rvs(stock["catch"].shape, random_state=0)
    stock = stock.assign(
        truth[["natural_mortality", "fishing_mortality"]],
    ).assign(catch=stock["catch"] * np.exp(errors))
    result = ff.assess(stock, catch_noise=name, estimator=estimator)
    found = result["parameter_value"].sel(parameter=[f"catch_noise.{x}" for x in (*shape, "scale")])
    np.testing.assert_allclose(found, np.delete(family.fit(errors.ravel(), floc=0), 1), rtol=0.01)
    assert result.attrs["converged"] and np.isfinite(result["biomass_upper"]).all()


@pytest.mark.parametrize("estimator", ["grid", "particle"])
def test_a_family_with_only_the_required_methods_works_everywhere(small_stock, estimator):
    bare, full = (
        ff.assess(small_stock, noise=noise, estimator=estimator, natural_mortality="constant")
        for noise in (BareLaplace(), "laplace")
    )
    assert bare.attrs["converged"]
    assert bare.attrs["aic"] == pytest.approx(full.attrs["aic"], abs=0.05)
    np.testing.assert_allclose(bare["biomass_upper"], full["biomass_upper"], rtol=0.01)
