import os

import pytest

import fishframe as ff

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.fixture(scope="session")
def small_stock():
    """Twelve years of eight ages: quick to fit. Copy it before changing it."""
    return ff.simulate("steady-cohorts", seed=1, years=12, ages=8)[0]
