import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import fishframe as ff
from fishframe.stock import validate
from fishframe_builtin.estimators.kafka.history import History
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


def test_each_survey_may_have_a_table_of_its_own(tmp_path):
    (tmp_path / "spring.csv").write_text("year,1,2,3+\n2002,5,6,7\n2005,8,9,10\n")
    (tmp_path / "eggs.csv").write_text("year,value\n2001,40\n2003,50\n")
    autumn = SURVEY[[2, 3]].rename_axis(index="year", columns="age")
    stock = ff.read_stock(
        catch=CATCH,
        plus_group=True,
        indices={
            "spring": tmp_path / "spring.csv",
            "eggs": tmp_path / "eggs.csv",
            "autumn": autumn.stack().to_xarray(),
            "effort": CATCH[1].rename(None),
        },
    )
    assert stock["source"].values.tolist() == ["spring", "eggs", "autumn", "effort"]
    assert_array_equal(stock["index_at_age"].sel(source="spring", year=2005), [8, 9, 10, np.nan])
    assert_array_equal(stock["index"].sel(source="eggs"), [40, np.nan, 50, np.nan, np.nan])
    assert_array_equal(stock["index"].sel(source="autumn")[:4], autumn.sum(axis=1))
    assert stock["index_at_age"].sel(source=["eggs", "effort"]).isnull().all()
    assert stock["plus_age"].values.tolist() == [3, -1, -1, -1]
    assert stock["last_age"].values.tolist() == [4, 4, 3, 4]


def test_each_source_of_a_long_table_has_its_own_plus_group():
    rows = [("trawl", 2001, age, 1.0) for age in ("1", "2+")]
    rows += [("acoustic", 2001, age, 2.0) for age in ("1", "2", "3")]
    indices = pd.DataFrame(rows, columns=["source", "year", "age", "value"])
    stock = ff.read_stock(catch=CATCH, indices=indices, plus_group=True)
    assert stock["plus_age"].values.tolist() == [2, -1]
    assert stock["last_age"].values.tolist() == [4, 3]


def test_a_plus_group_that_is_set_folds_the_older_ages_of_the_source():
    sources = {"trawl": {"ages": (1, 2), "plus_group": True}}
    stock = ff.read_stock(catch=CATCH, indices={"trawl": SURVEY}, sources=sources, plus_group=True)
    assert_array_equal(stock["index_at_age"][0, :, 1], SURVEY.loc[:, 2:].sum(axis=1))
    assert stock["index_at_age"][0, :, 2:].isnull().all()
    assert (stock["plus_age"].item(), stock["last_age"].item()) == (2, 4)


def test_a_survey_that_always_lacks_an_age_is_kept_and_kafka_does_not_count_that_age():
    stock = ff.read_stock(catch=CATCH, indices={"trawl": SURVEY[[1, 3]]})
    assert_array_equal(stock["index"][0], SURVEY[1] + SURVEY[3])
    assert "has no values at age 2" in warnings_of(stock)
    assert History.of(stock).counted[0, 0].tolist() == [1, 0, 1, 0]


def test_a_survey_with_no_whole_year_is_kept():
    survey = SURVEY[[1, 2]].mask(np.eye(2, dtype=bool)[[0, 1, 0, 1]])
    stock = with_survey(survey)
    assert stock["index"].isnull().all()
    assert_array_equal(stock["index_at_age"][:, :2], survey)


def test_kafka_refuses_fishable_biomass():
    sources = {"cpue": {"measures": "fishable-biomass"}}
    stock = ff.read_stock(catch=CATCH, indices={"cpue": CATCH[1].rename(None)}, sources=sources)
    with pytest.raises(ff.IncompatibleError, match="state-space"):
        History.of(stock)


def test_values_at_age_are_validated():
    stock = ff.read_stock(catch=CATCH, indices={"trawl": SURVEY[[1, 2]]})
    validate(stock.drop_vars("plus_age"))
    with pytest.raises(ff.DataError, match="cannot be negative"):
        validate(stock.assign(index_at_age=-stock["index_at_age"]))
    with pytest.raises(ff.DataError, match="outside its ages 1-2"):
        validate(stock.assign(index_at_age=stock["index_at_age"].fillna(1)))
