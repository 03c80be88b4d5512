from functools import partial

import pytest

import fishframe as ff
from tests.evaluation.procedures import MODELS


@pytest.fixture(scope="session")
def stock():
    return ff.simulate({"use": "surveys-at-age", "years": 25, "ages": 6}, seed=3)[0]


@pytest.fixture(scope="session")
def result(stock):
    return ff.assess(stock, **MODELS["base"])


@pytest.fixture
def evaluate(stock):
    return partial(
        ff.evaluate, stock, MODELS, truth="base", limit=1e5, replicates=4, years=6, jobs=1
    )
