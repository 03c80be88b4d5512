"""A quick netCDF-4 writer for plain datasets, which are nearly all that a study stores.

h5netcdf looks up every dimension again for every variable, so that storing a result took seven
times as long as fitting it. This writes the same HDF5 objects, and a test holds it to that.
"""

from collections.abc import Hashable, Mapping
from itertools import chain
from typing import IO, Any

import h5py
import numpy as np
import xarray as xr
from xarray.conventions import cf_encoder, encode_dataset_coordinates

_TEXT = h5py.string_dtype()
_UNLABELLED = "This is a netCDF dimension but not a netCDF variable.{:10}"


def is_plain(dataset: xr.Dataset) -> bool:
    """Whether it has only numbers and text, under simple names, and no empty axis."""
    variables = dataset.variables
    all_attrs = [dataset.attrs, *(it.attrs for it in variables.values())]
    return (
        all(dataset.sizes.values())
        and all(variables[dim].dims == (dim,) for dim in dataset.sizes if dim in variables)
        and all(map(_is_name, chain(dataset.sizes, variables, *all_attrs)))
        and all(map(_is_plain_variable, variables.values()))
        and all(_is_plain_value(value) for attrs in all_attrs for value in attrs.values())
    )


def write(dataset: xr.Dataset, buffer: IO[bytes]) -> None:
    variables, attrs = cf_encoder(*encode_dataset_coordinates(dataset))
    dims = list(dict.fromkeys(dim for it in variables.values() for dim in it.dims))
    with h5py.File(buffer, "w", track_order=True) as file:
        _set(file, attrs)
        made = {name: _create(file, name, it) for name, it in variables.items()}
        for number, dim in enumerate(dims):
            if dim not in variables:
                made[dim] = file.create_dataset(dim, [dataset.sizes[dim]], ">f4", track_order=True)
            made[dim].make_scale(dim if dim in variables else _UNLABELLED.format(len(made[dim])))
            made[dim].attrs["_Netcdf4Dimid"] = np.int32(number)
        for name, variable in variables.items():
            if variable.dims:
                numbers = [dims.index(dim) for dim in variable.dims]
                made[name].attrs["_Netcdf4Coordinates"] = np.array(numbers, np.int32)
            for axis, dim in enumerate(() if name in dims else variable.dims):
                made[name].dims[axis].attach_scale(made[dim])


def _create(file: h5py.File, name: str, variable: xr.Variable) -> h5py.Dataset:
    values = variable.values
    made = file.create_dataset(
        name,
        data=values.astype(_TEXT) if values.dtype.kind in "UO" else values,
        fillvalue=variable.attrs.get("_FillValue"),
        track_order=True,
    )
    _set(made, variable.attrs)
    return made


def _set(owner: h5py.HLObject, attrs: Mapping[Hashable, Any]) -> None:
    for key, value in attrs.items():
        owner.attrs[key] = str(value) if isinstance(value, str) else np.atleast_1d(value)


def _is_name(name: Hashable) -> bool:
    """Names in capitals or with a leading underscore may be reserved."""
    return isinstance(name, str) and name.isidentifier() and name[0].islower()


def _is_plain_variable(variable: xr.Variable) -> bool:
    is_text = variable.dtype == object and all(isinstance(it, str) for it in variable.values.flat)
    return (is_text or variable.dtype.kind in "bifU") and not variable.encoding


def _is_plain_value(value: Any) -> bool:
    if isinstance(value, str):
        return True
    is_numeric = isinstance(value, int | float | np.number | np.ndarray)
    return (
        is_numeric
        and np.asarray(value).dtype.kind in "if"
        and np.ndim(value) < 2
        and np.size(value) > 0
    )
