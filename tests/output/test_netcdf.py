"""The quick writer, against xarray's own."""

import io

import h5py
import numpy as np
import pytest
import xarray as xr

from fishframe.output import netcdf
from fishframe.output.plain_netcdf import is_plain

MIXED = xr.Dataset(
    {
        "table": (("name", "age"), [[1.0, np.nan], [np.inf, 2]], {"long_name": "þorskur"}),
        "flag": ("age", [True, False]),
        "words": ("name", ["", "é"]),
        "number": 1.5,
        "word": "cod",
    },
    {"name": ["a", "b"], "age": [1, 2], "unused": [0.5], "label": ("age", ["x", "y"]), "seed": 3},
    {"count": 1, "empty": "", "share": np.float32(0.5), "span": np.array([1, 2])},
)


def objects(content):
    """What the HDF5 file holds, but for the name of the writer and for references."""

    def attrs(owner):
        names = set(owner.attrs) - {"_NCProperties", "DIMENSION_LIST", "REFERENCE_LIST"}
        return {it: (repr(owner.attrs[it]), owner.attrs.get_id(it).dtype) for it in names}

    def described(it):
        scales = [[scale.name for scale in axis.values()] for axis in it.dims]
        return it.shape, it.dtype, repr(it.fillvalue), repr(it[()]), scales, attrs(it)

    with h5py.File(io.BytesIO(content)) as file:
        return attrs(file), {name: described(it) for name, it in file.items()}


def test_a_plain_dataset_is_stored_as_xarray_stores_it(small_stock, small_result):
    for dataset in (
        MIXED,
        MIXED.assign(words=MIXED["words"].astype(object)),
        small_stock,
        small_result,
    ):
        assert is_plain(dataset)
        dataset.to_netcdf(expected := io.BytesIO(), engine="h5netcdf")
        assert objects(netcdf.encode(dataset)) == objects(expected.getvalue())


@pytest.mark.parametrize(
    "dataset",
    [
        MIXED,
        MIXED.drop_vars("age"),
        MIXED.isel(age=slice(0)),
        MIXED.assign(day=np.datetime64("2020-01-01", "ns")),
        MIXED.assign_attrs(names=["a", "b"]),
    ],
    ids=["plain", "no labels", "empty axis", "a date", "a list"],
)
def test_any_dataset_comes_back_whole(dataset, tmp_path):
    (tmp_path / "it.nc").write_bytes(netcdf.encode(dataset))
    xr.testing.assert_identical(netcdf.read(tmp_path / "it.nc"), dataset)
