import tomllib

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import fishframe as ff
from fishframe.output.description import describe_sources
from fishframe.output.stock_files import stock_files
from fishframe.stock import DataSettings, assemble
from tests.stock.tables import CATCH, with_plus

CV = CATCH / 500
INDICES = {"spring: 1/2": with_plus(CATCH[[1, 3]]), "eggs": CATCH[1].rename(None), "autumn": CATCH}


def surveyed(**data):
    return ff.read_stock(catch=CATCH, indices=INDICES, plus_group=True, **data)


def test_cvs_lie_beside_their_observations():
    stock = surveyed(
        index_cv={"eggs": CV[2].rename(None), "autumn": CV}, catch_cv=CV[3].rename(None)
    )
    assert_array_equal(stock["index_cv"].sel(source="eggs"), CV[2])
    assert_array_equal(stock["index_at_age_cv"].sel(source="autumn"), CV)
    assert stock["index_cv"].count() == 4
    assert stock["index_at_age_cv"].count() == 16
    assert_array_equal(stock["catch_cv"], CV[[3] * 4])
    assert not {"catch_cv", "index_cv", "index_at_age_cv"} & set(surveyed())


def test_the_variances_of_folded_ages_add():
    stock = surveyed(catch_cv=CV, index_cv={"autumn": CV}, ages=(1, 3))
    expected = np.hypot(CV[3] * CATCH[3], CV[4] * CATCH[4]) / (CATCH[3] + CATCH[4])
    assert_allclose(stock["catch_cv"].sel(age=3), expected)
    assert_allclose(stock["index_at_age_cv"].sel(source="autumn", age=3), expected)


@pytest.mark.parametrize(
    ("cvs", "message"),
    [
        ({"eggs": pd.Series([0.1, 0, 0.1, 0.1], CV.index)}, "a CV of 0 in 2002"),
        ({"eggs": CV}, "has no ages"),
        ({"autum": CV}, "Did you mean 'autumn'"),
    ],
)
def test_cvs_that_do_not_fit_are_refused(cvs, message):
    with pytest.raises(ff.FishframeError, match=message):
        surveyed(index_cv=cvs)


def test_a_year_with_no_cv_is_kept_with_a_warning():
    stock = surveyed(index_cv={"autumn": CV.iloc[1:], "eggs": CV[2].rename(None).iloc[:-1]})
    assert stock["index_at_age_cv"].sel(source="autumn").count("age").values.tolist() == [
        0,
        4,
        4,
        4,
    ]
    assert "no CV at ages 1-4 in 2001" in stock.attrs["warnings"]
    assert "no CV in 2004" in stock.attrs["warnings"]


def test_a_plus_group_has_no_cv_if_one_of_its_ages_has_none():
    stock = surveyed(catch_cv=CV.mask((CV.loc[2001, 4] == CV) & (CV.columns == 4)), ages=(1, 3))
    assert np.isnan(stock["catch_cv"].loc[2001, 3])


def test_precisions_may_be_of_any_size_and_have_gaps():
    stock = surveyed(index_precision={"autumn": CATCH.iloc[1:] * 1e-7}, catch_precision=CATCH)
    assert_array_equal(stock["catch_precision"], CATCH)
    assert_allclose(stock["index_at_age_precision"].sel(source="autumn")[1:], CATCH[1:] * 1e-7)
    assert stock.attrs["warnings"] == surveyed().attrs["warnings"]
    with pytest.raises(ff.DataError, match="a precision of 0"):
        surveyed(catch_precision=0)


def test_folded_precisions_are_those_of_the_folded_cvs():
    stock = surveyed(catch_cv=CV, catch_precision=CV**-2, ages=(1, 3))
    assert_allclose(stock["catch_precision"], stock["catch_cv"] ** -2)


def test_a_stock_with_surveys_at_age_reads_back_from_its_files(tmp_path):
    errors = {"eggs": CV[2].rename(None), "autumn": CV}
    stock = surveyed(index_cv=errors, catch_cv=CV, index_precision=errors, catch_precision=CV)
    files, data = stock_files(stock)
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    xr.testing.assert_equal(assemble(DataSettings(**tomllib.loads(data)["data"]), tmp_path), stock)


def test_sources_are_described_with_their_ages_and_cvs():
    stock = surveyed(index_cv={"eggs": 0.2})
    rows = describe_sources(stock)[["ages", "values"]].to_numpy().tolist()
    assert rows == [["1, 3+", "at age"], ["1-4", "totals, with CVs"], ["1-4+", "at age"]]
    assert len(describe_sources(stock.drop_vars("plus_age"))) == 3
