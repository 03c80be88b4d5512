import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import fishframe as ff
from tests.stock.tables import CATCH, table, warnings_of

SURVEY = table(CATCH.index, range(7))


def with_survey(survey=SURVEY, plus_group=True, **settings):
    indices = survey.rename_axis(index="year", columns="age").stack().rename("trawl")
    return ff.read_stock(
        catch=CATCH, indices=indices, plus_group=plus_group, sources={"trawl": settings}
    ).sel(source="trawl")


def test_older_ages_are_folded_and_younger_ones_left_out_with_a_warning():
    stock = with_survey()
    assert_array_equal(stock["index"], SURVEY.loc[:, 1:].sum(axis=1))
    assert_array_equal(stock["index_at_age"][:, -1], SURVEY.loc[:, 4:].sum(axis=1))
    assert "covers ages 0-6, of which the stock has 1-4" in warnings_of(stock)


def test_without_a_plus_group_older_ages_are_left_out_with_a_warning():
    stock = with_survey(SURVEY.loc[:, 1:], plus_group=False)
    assert_array_equal(stock["index"], SURVEY.loc[:, 1:4].sum(axis=1))
    assert "covers ages 1-6" in warnings_of(stock)


@pytest.mark.parametrize(("ages", "summed"), [((2, 3), [2, 3]), ((3, 4), [3, 4, 5, 6])])
def test_the_settings_choose_the_ages(ages, summed):
    stock = with_survey(ages=ages, timing=0.5, catchability=2)
    assert_array_equal(stock["index"], SURVEY[summed].sum(axis=1))
    assert (stock["first_age"], stock["last_age"]) == ages
    assert (stock["timing"], stock["catchability"]) == (0.5, 2)
    assert not warnings_of(stock)


def test_a_total_over_some_of_the_ages_is_missing():
    survey = SURVEY[[1, 2]].copy()
    survey.loc[2002, 1] = np.nan
    stock = with_survey(survey)
    assert_array_equal(stock["index"], survey[1] + survey[2])
    assert "lacks some of its ages in 2002" in warnings_of(stock)


def test_ages_that_the_file_lacks_are_refused():
    with pytest.raises(ff.ConfigError, match="values only at ages 0-6"):
        with_survey(ages=(1, 10**9))


def test_an_index_outside_the_years_is_left_out():
    indices = pd.DataFrame({"old": {1990: 1.0}, "new": {2003: 2.0}, "late": {2030: 3.0}})
    stock = ff.read_stock(catch=CATCH, indices=indices)
    assert stock["source"].values.tolist() == ["new"]
    assert stock["year"][-1] == 2004
    assert "index_at_age" not in stock
    assert "'old' is left out" in warnings_of(stock)


def test_a_misspelt_source_gets_a_suggestion():
    with pytest.raises(ff.ConfigError, match="Did you mean 'trawl'"):
        ff.read_stock(catch=CATCH, indices=CATCH[1].rename("trawl"), sources={"trall": {}})
