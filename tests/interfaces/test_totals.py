import numpy as np
import pytest

from fishframe.interfaces import PROBABILITIES
from fishframe.results.totals import NORMAL_SCORES, total_intervals, total_weights


def test_intervals_of_a_sum_match_plain_simulation():
    rng = np.random.default_rng(0)
    medians, sds, weight = rng.uniform(1, 10, (3, 1, 8)) * np.array([1, 0.06, 1])[:, None, None]
    quantiles = medians * np.exp(NORMAL_SCORES[:, None, None] * sds)
    sums = rng.lognormal(np.log(medians), sds, (400_000, 8)) @ weight[0]

    found = total_intervals(quantiles, {"biomass": weight})["biomass"][:, 0]

    np.testing.assert_allclose(found, np.quantile(sums, PROBABILITIES), rtol=0.01)


def test_spawning_biomass_counts_the_deaths_before_spawning():
    tables = {
        "stock_weight": 2.0,
        "maturity": 0.5,
        "m_before_spawning": 0.5,
        "f_before_spawning": 0.25,
    }
    weights = total_weights(tables, np.array([0.2]), np.array([0.4]))
    np.testing.assert_allclose(weights["spawning_biomass"], np.exp(-0.2))


@pytest.mark.parametrize("sd", [0.3, 1.99, 2.01, 30])
def test_the_sum_of_one_age_has_that_ages_interval(sd):
    quantiles = np.exp(NORMAL_SCORES * [sd / 2, 0, sd]).reshape(3, 1, 1)
    unknown = np.concatenate([quantiles, np.full_like(quantiles, np.nan)], axis=2)
    sums = total_intervals(unknown, {"first": np.array([[1, 0]]), "both": np.array([[1, 1]])})
    np.testing.assert_allclose(np.log(sums["first"]), np.log(quantiles[:, 0]), atol=sd * 0.005)
    assert np.isnan(sums["both"]).all()
