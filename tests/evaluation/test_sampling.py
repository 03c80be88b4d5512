"""How a simulated stock is observed, and when a procedure gets to know it."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtri

import fishframe as ff
from fishframe.evaluation.loop import Batch
from fishframe.evaluation.records import Records, blank_records
from fishframe.evaluation.sampling import Sampling
from fishframe.evaluation.sources import running_sources
from fishframe.interfaces import ObservationModel
from tests.evaluation.procedures import under

NUMBERS, FISHING = np.array([[100.0, 50, 20]]), np.array([[0.1, 0.3, 0.5]])
TABLES = {"natural_mortality": np.full(3, 0.2), "stock_weight": np.array([1.0, 2, 3])}


@pytest.fixture(scope="module")
def small():
    """Six series: three of the catch, two of a yearly survey, and one of every other year."""
    catch = pd.DataFrame(1.0, range(2001, 2009), [1, 2, 3])
    return ff.read_stock(
        catch=catch,
        indices={"trawl": catch[[1, 2]], "sonar": catch[1].loc[2002::2].rename("index")},
        sources={
            "trawl": {"timing": 0.25, "plus_group": True},
            "sonar": {"timing": 0.5, "measures": "biomass", "ages": [2, 3]},
        },
        stock_weight=TABLES["stock_weight"],
        natural_mortality=0.2,
        plus_group=True,
    )


def test_observations_equal_a_hand_calculation(small):
    catchability, power = np.array([[1, 1, 1, 2, 3, 4.0], [1, 1, 1, 0.5, 1, 1]])
    observing = ObservationModel([], catchability, power, None, None, [])
    errors = np.log([[1, 1, 1, 1, 1, 1.5]])
    found = Sampling(running_sources(small), observing).observe(TABLES, NUMBERS, FISHING, errors)
    z = FISHING[0] + 0.2
    catch = NUMBERS[0] * FISHING[0] / z * (1 - np.exp(-z))
    early, late = (NUMBERS[0] * np.exp(-timing * z) for timing in (0.25, 0.5))
    expected = [*catch, 2 * early[0] ** 0.5, 3 * early[1:].sum(), 4 * late[1:] @ [2, 3] * 1.5]
    np.testing.assert_allclose(np.hstack(found)[0], expected)


def test_errors_have_their_sds_and_correlations():
    sd, correlation = (np.tile(it, (20_000, 1)) for it in ([0.2, 0.3, 0.4], [0, 0.6, 0]))
    sampling = Sampling([], ObservationModel([], None, None, sd, correlation, [ndtri] * 3))
    errors = sampling.errors(np.random.default_rng(0), outlier_share=0)
    expected = [[1, 0.6, 0], [0.6, 1, 0], [0, 0, 1]]
    np.testing.assert_allclose(np.cov((errors / sd).T), expected, atol=0.04)


def test_a_survey_of_every_other_year_keeps_its_spacing(small):
    records = Records(blank_records(small, 5, 3), running_sources(small))
    observed = {year: [np.full((1, n), year) for n in (3, 2, 1)] for year in range(2009, 2014)}
    for year in observed:
        records.enter(year, observed, 0)
    np.testing.assert_array_equal(records.indices["sonar"][8:], [np.nan, 2010, np.nan, 2012])
    np.testing.assert_array_equal(records.stock["catch"][8:, 0], [2009, 2010, 2011, 2012])


def test_unreported_catch_is_not_seen_and_drift_builds_up(evaluate, result, monkeypatch):
    seen, observe = [], Batch._observe
    monkeypatch.setattr(Batch, "_observe", lambda *it: seen.append(observe(*it)) or seen[-1])
    hidden = {"model": "base", "unreported_catch": 0.2}
    truths = [hidden, hidden | {"catchability_drift": 0.1}]
    found = evaluate(**under("perfect"), truth=truths, stochastic=False, years=2, replicates=2)
    catch, spring = (np.array([it[source][0] for it in seen]) for source in (0, 1))
    reported = catch[:2] @ result["catch_weight"].values[-1]
    np.testing.assert_allclose(reported, found["quota"][0, 0, 0, :2], rtol=1e-6)
    np.testing.assert_allclose(spring[2:, 0] / spring[:2, 0], [1.1, 1.21])
