"""What `state-space` tells advice and strategy evaluation about closures and the last years."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import fishframe as ff


@pytest.fixture
def stock():
    return ff.simulate("surveys-at-age", seed=1, years=20, ages=6)[0]


def fit(stock, **options):
    return ff.assess(stock, estimator={"use": "state-space", **options})


def test_a_fishable_index_loses_its_closed_years_with_a_warning(stock):
    stock["catch"].loc[2008:2009] = 0
    stock["index_at_age"].loc["autumn"] = np.nan
    stock["measures"] = ("source", ["numbers", "fishable-biomass"])
    whole = fit(stock, closed_years=["2008-2009"])
    stock["index"].loc["autumn", 2008:2009] = np.nan
    cut = fit(stock, closed_years=["2008-2009"])
    assert "'autumn' in 2008-2009 are left out" in whole.attrs["warnings"]
    assert "are left out" not in cut.attrs["warnings"]
    assert_allclose(whole["abundance"], cut["abundance"])
