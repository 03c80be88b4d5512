"""DataFrames and DataArrays take the path of files."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import fishframe as ff
from tests.readers.twins import CLEAN, assert_twin, read

THIRDS = CLEAN / 3
FRAME = THIRDS.to_pandas()
UNNAMED = FRAME.rename_axis(index=None, columns=None)
TWINS = {
    "array": THIRDS,
    "array, ages first": THIRDS.T,
    "frame": FRAME,
    "frame, years across": FRAME.T,
    "unnamed": UNNAMED,
    "unnamed, years across": UNNAMED.T,
    "year column": FRAME.reset_index(),
    "year column, shuffled": FRAME.reset_index().iloc[[2, 0, 1]],
    "text labels": FRAME.rename(index=str, columns="age {}".format),
    "nullable": FRAME.astype("Float64"),
    "missing code": FRAME.fillna(-1),
    "series": THIRDS.to_series(),
    "long": THIRDS.to_series().rename("n").reset_index(),
}


@pytest.mark.parametrize("form", TWINS)
def test_a_frame_reads_exactly(form):
    assert_twin(read(TWINS[form]), THIRDS)


@pytest.mark.parametrize(
    "given",
    [
        THIRDS.values,
        pd.DataFrame(THIRDS.values),
        pd.DataFrame(THIRDS.values, columns=[1, 2, 3]),
        pd.DataFrame(THIRDS.values, index=[2001, 2002, 2003]),
        xr.DataArray(THIRDS.values.T, dims=("age", "year")),
    ],
)
def test_the_settings_give_the_labels_that_a_frame_lacks(given):
    assert_twin(read(given, first_year=2001, first_age=1), THIRDS)


def test_a_first_row_of_nan_keeps_its_year():
    table = THIRDS.where(THIRDS["year"] > 2001)
    assert_twin(read(table.values, first_year=2001, first_age=1), table)
    assert_twin(read(table), table)


@pytest.mark.parametrize("transposed", [False, True])
def test_named_axes_need_no_calendar(transposed):
    table = THIRDS.assign_coords(year=[1, 2, 3], age=[0, 1, 2])
    assert_twin(read(table.T if transposed else table), table)


@pytest.mark.parametrize("labels", [{"age": [1, 2, 3]}, {"year": [2001, 2002, 2003]}])
def test_a_series_lies_on_its_index(labels):
    table = xr.DataArray([0, 0.5, 1], labels)
    assert_twin(read(table, "maturity"), table)
    assert_twin(read(table.to_series().rename_axis(None), "maturity"), table)


def test_indices_may_have_ages():
    indices = xr.concat([THIRDS, 2 * THIRDS], pd.Index(["1", "b"], name="source"))
    assert_twin(read(indices, "indices"), indices)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (FRAME.reset_index(drop=True), "the rows have no years"),
        (FRAME.rename(index={2002: 2001}), "year 2001 is a duplicate"),
        (FRAME.astype(object).replace(10.0, "ten"), "'ten' is not a number"),
        (FRAME.rename(index={2003: 10**9}), "years, and the limit is 500"),
        (np.broadcast_to(1.0, (2000, 2000)), "cells, and the limit"),
        (pd.DataFrame(), "no table was found"),
    ],
)
def test_a_faulty_frame_is_refused(given, message):
    with pytest.raises(ff.DataError, match=f"`catch` table.*{message}"):
        read(given)
