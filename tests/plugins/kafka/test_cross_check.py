"""KAFKA's second opinion from `state-space`."""

import pytest

import fishframe as ff
from tests.real_data import needs_data
from tests.sam_fits import sam_fit
from tests.validation.troubled_stocks import TROUBLES, troubled_stock

WORDS = "which 'state-space' estimates"


def fit(stock, **options):
    return ff.assess(stock, estimator={"use": "kafka", **options})


def test_a_wrong_estimate_that_the_ages_of_the_survey_reveal_is_an_alarm():
    """One of the few simulated stocks on which KAFKA is far off, with no other sign of it."""
    stock, truth = troubled_stock(TROUBLES["closed at the end"], 3027)
    unchecked = fit(stock, cross_check=False)
    assert unchecked["spawning_biomass"][-1] > 2 * truth[-1] and unchecked.attrs["alarms"] == "[]"
    assert WORDS in fit(stock).attrs["alarms"]
    assert WORDS not in fit(stock.drop_vars("index_at_age")).attrs["warnings"]


@needs_data
@pytest.mark.parametrize(("name", "is_far"), [("arctic-haddock", True), ("north-sea-cod", False)])
def test_on_real_stocks(name, is_far):
    assert (WORDS in ff.assess(sam_fit(name)[0], estimator="kafka").attrs["alarms"]) == is_far
