"""From what a user gave for one key of `[data]` to a table."""

import os
from numbers import Real
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from fishframe import registry
from fishframe.errors import DataError
from fishframe.interfaces import Input, Reader, Table
from fishframe.stock.settings import DataSettings
from fishframe.text import listing


def load_table(key: str, settings: DataSettings, folder: Path) -> Table:
    """Read the table under `key`. A list by age comes back with no labels on its ages."""
    given = getattr(settings, key)
    if isinstance(given, Real) and not isinstance(given, bool):
        return Table(xr.DataArray(float(given)), details={"from": "one number"})
    if isinstance(given, list | tuple | np.ndarray) and _is_flat(given):
        return Table(xr.DataArray(np.array(given, float), dims="age"), details={"from": "a list"})
    content, sheet = _content(key, given, folder)
    source = Input(key, content, sheet, settings.first_year, settings.first_age)
    reader = _reader_for(source)
    try:
        table = reader.read(source)
    except OSError as error:
        raise DataError(f"Cannot read {source}: {error.strerror}.") from None
    details = {"from": str(source), "reader": reader.name, **table.details}
    return Table(table.values, table.plus_group, table.sources, details, table.warnings)


def _is_flat(values: "list[object] | tuple[object, ...] | np.ndarray") -> bool:
    return all(isinstance(value, Real) for value in values)


def _content(key: str, given: object, folder: Path) -> tuple[Path | pd.DataFrame, str | None]:
    if isinstance(given, str | os.PathLike):
        return _locate(key, os.fspath(given), folder)
    if isinstance(given, xr.DataArray) and given.ndim in (1, 2):
        given = given.to_pandas()
    if isinstance(given, pd.DataFrame | pd.Series | np.ndarray):
        return pd.DataFrame(given), None
    raise DataError(
        f"`{key}` must be a path, a number, a list of numbers by age, a DataFrame or a DataArray "
        f"of one or two dimensions, not {given!r:.60}."
    )


def _locate(key: str, text: str, folder: Path) -> tuple[Path, str | None]:
    name, _, sheet = text.rpartition("#")
    for candidate, part in ((text, None), (name, sheet)):
        path = folder / Path(candidate).expanduser()
        if candidate and path.is_file():
            return path, part
    raise DataError(
        f"`{key}`: there is no file {folder / text}. Correct the path; in a study file it is "
        "relative to that file's folder."
    )


def _reader_for(source: Input) -> Reader:
    names = {entry.component.name for entry in registry.entries("reader")}
    readers: list[Reader] = [registry.create("reader", name) for name in sorted(names)]
    for reader in sorted(readers, key=lambda reader: -reader.priority):
        if reader.can_read(source):
            return reader
    raise DataError(f"No reader knows the format of {source}. Tried: {listing(sorted(names))}.")
