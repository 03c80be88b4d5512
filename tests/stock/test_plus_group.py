import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fishframe as ff
from tests.stock.tables import CATCH, table, warnings_of, with_plus

YEARS = CATCH.index


def test_folding_conserves_numbers_and_biomass():
    rng = np.random.default_rng(0)
    keys = ("catch", "abundance", "catch_weight", "stock_weight", "maturity")
    data = {key: pd.DataFrame(rng.random((4, 8)), YEARS, range(1, 9)) for key in keys}
    stock = ff.read_stock(**data, plus_group=True, ages=(1, 4))
    assert_array_equal(stock["age"], [1, 2, 3, 4])
    for factors in (
        ["catch"],
        ["abundance"],
        ["catch", "catch_weight"],
        ["abundance", "stock_weight"],
        ["abundance", "stock_weight", "maturity"],
    ):
        before, after = (np.prod([t[key] for key in factors], 0).sum(1) for t in (data, stock))
        assert_allclose(after, before, rtol=1e-14)


def test_without_a_plus_group_older_ages_are_cut():
    assert_array_equal(ff.read_stock(catch=CATCH, ages=(1, 3))["catch"], CATCH[[1, 2, 3]])


def test_a_label_declares_the_plus_group():
    assert ff.read_stock(catch=with_plus(CATCH)).attrs["plus_group"] == 1
    assert ff.read_stock(catch=CATCH, abundance=with_plus(CATCH)).attrs["plus_group"] == 1
    assert ff.read_stock(catch=CATCH).attrs["plus_group"] == 0


def test_the_settings_may_cut_a_plus_group_off_but_not_deny_it():
    with pytest.raises(ff.ConfigError, match=r"4\+, a plus group, but plus_group = false"):
        ff.read_stock(catch=with_plus(CATCH), plus_group=False)
    stock = ff.read_stock(catch=with_plus(CATCH), plus_group=False, ages=(1, 3))
    assert_array_equal(stock["catch"], CATCH[[1, 2, 3]])


def test_a_survey_older_than_the_catch_is_folded():
    survey = table(YEARS, range(1, 8))
    stock = ff.read_stock(catch=with_plus(CATCH), abundance=survey, stock_weight=survey)
    older = survey.loc[:, 4:]
    assert_array_equal(stock["catch"], CATCH)
    assert_array_equal(stock["abundance"][:, -1], older.sum(axis=1))
    assert_allclose(stock["stock_weight"][:, -1], (older**2).sum(axis=1) / older.sum(axis=1))
    assert not warnings_of(stock)


def test_a_younger_plus_group_in_a_survey_needs_the_stock_folded_there():
    data = {"catch": with_plus(CATCH), "abundance": with_plus(CATCH[[1, 2, 3]])}
    with pytest.raises(ff.DataError, match=r"plus group 3\+.*Set ages = \[1, 3\]"):
        ff.read_stock(**data)
    stock = ff.read_stock(**data, ages=(1, 3))
    assert_array_equal(stock["abundance"], CATCH[[1, 2, 3]])
    assert_array_equal(stock["catch"][:, -1], CATCH[3] + CATCH[4])


def test_a_younger_plus_group_in_the_biology_holds_for_older_ages():
    stock = ff.read_stock(catch=with_plus(CATCH), stock_weight=with_plus(CATCH[[1, 2, 3]]))
    assert_array_equal(stock["stock_weight"], CATCH[[1, 2, 3, 3]])
    assert "ends at age 3" in warnings_of(stock)


def test_weights_with_no_numbers_to_fold_them_by_are_warned_about():
    stock = ff.read_stock(catch=with_plus(CATCH), stock_weight=table(YEARS, range(1, 8)))
    assert_array_equal(stock["stock_weight"], CATCH)
    assert "runs to age 7" in warnings_of(stock)


def test_a_list_for_the_folded_ages_is_kept_as_it_is():
    stock = ff.read_stock(catch=CATCH, plus_group=True, ages=(1, 3), maturity=[0, 0.3, 0.7])
    assert_array_equal(stock["maturity"], [[0, 0.3, 0.7]] * 4)
    assert not warnings_of(stock)


def test_missing_oldest_ages_count_as_none_but_an_inner_gap_does_not():
    catch = CATCH.copy()
    catch.loc[2001, 4] = catch.loc[2002, 3] = np.nan
    stock = ff.read_stock(catch=catch, plus_group=True, ages=(1, 2))
    assert_array_equal(stock["catch"][:2, -1], [catch.loc[2001, [2, 3]].sum(), np.nan])
    assert "lacks its oldest ages in 2001" in warnings_of(stock)
    assert "gap within the plus group in 2002" in warnings_of(stock)


def test_a_year_with_no_numbers_is_weighted_as_the_year_before():
    indices = pd.Series(1.0, range(2001, 2006), name="trawl")
    stock = ff.read_stock(
        catch=with_plus(CATCH), indices=indices, stock_weight=[1, 2, 3, 9], ages=(1, 3)
    )
    assert stock["stock_weight"][-1, -1] == stock["stock_weight"][-2, -1] > 6
