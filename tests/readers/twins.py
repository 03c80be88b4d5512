"""A small clean table, and the means to read its twins in other dialects."""

from pathlib import Path

import numpy as np
import xarray as xr

from fishframe.stock import DataSettings
from fishframe.stock.reading.loading import load_table

CLEAN = xr.DataArray(
    [[1200.5, 30.0, 0.0], [1500.0, np.nan, 2.25], [1234567.0, 45.0, 0.125]],
    {"year": [2001, 2002, 2003], "age": [1, 2, 3]},
)
CSV = "year,1,2,3\n2001,1200.5,30,0\n2002,1500,,2.25\n2003,1234567,45,0.125\n"


def read(given, key="catch", **settings):
    """The table as the readers give it, before it joins a stock."""
    return load_table(key, DataSettings(**{key: given}, **settings), Path())


def assert_twin(table, clean=CLEAN):
    xr.testing.assert_equal(table.values, clean)
    assert not table.warnings
