"""The files in another program's folder."""

from collections.abc import Collection, Iterable
from itertools import count
from pathlib import Path

import numpy as np
import xarray as xr

from fishframe import DataError
from fishframe.interfaces import Input, Table, listing
from fishframe_builtin.common.lowestoft.files import read_lowestoft
from fishframe_builtin.common.lowestoft.lines import read_span, significant
from fishframe_builtin.common.lowestoft.survey import fleet_headers
from fishframe_builtin.common.text.decoding import read_lines
from fishframe_builtin.common.text.reading import Reading

_MOST_NAMES = 60
_TAKEN_NAMES = ("file", "catch", "abundance", "survival", "recruitment")
"""As the name of a source, each would be taken for a key or for a part of the model."""


def entries(folder: Path) -> list[Path]:
    """What a folder shows, in order. It is empty if it is absent or cannot be opened."""
    try:
        return sorted(path for path in folder.iterdir() if not path.name.startswith("."))
    except (OSError, ValueError):
        return []


def files_in(folder: Path) -> list[Path]:
    return [path for path in entries(folder) if path.is_file()]


def subfolder(folder: Path, name: str) -> Path:
    """Folders that come from Windows have their names in any case."""
    return next((path for path in entries(folder) if path.name.lower() == name), folder / name)


def text_of(path: Path) -> tuple[list[str], Reading]:
    """The lines of a text file, and the means to report on it."""
    reading = Reading(_checked(path, "import"))
    return read_lines(reading), reading


def read_matrix(path: Path) -> Table:
    table = read_lowestoft(_checked(path, "import"))
    if "source" in table.values.dims:
        raise DataError(f"{path} holds surveys, where a table of years and ages is expected.")
    return table


def read_surveys(path: Path) -> Table:
    table = read_lowestoft(_checked(path, "indices"))
    if "source" not in table.values.dims:
        raise DataError(f"{path} is not a survey file: it has no fleet with a name and a header.")
    return table


def declared_years(path: Path) -> list[range]:
    """Of each fleet in a survey file, also if it has no value in some of them."""
    text, reading = text_of(path)
    lines = significant(text)
    return [read_span(lines[start + 1], "years", reading) for start in fleet_headers(lines)]


def _checked(path: Path, key: str) -> Input:
    given = Input(key, path)
    given.check_size(bytes=path.stat().st_size)
    return given


def catch_at_age(path: Path) -> xr.DataArray:
    catch = read_matrix(path).values
    if catch.dims != ("year", "age") or not np.any(catch.values > 0):
        raise DataError(f"{path} must hold a catch above zero, with a row for each year.")
    return catch


def source_names(given: Iterable[str], default: str = "Fleet") -> list[str]:
    """Names that a study can use, and that all differ. An empty one gets its number."""
    names = list(_TAKEN_NAMES)
    for number, text in enumerate(given, 1):
        name = " ".join(text.split())[:200] or f"{default} {number}"
        spellings = (f"{name} ({copy})" if copy > 1 else name for copy in count(1))
        names.append(next(spelling for spelling in spellings if spelling not in names))
    return names[len(_TAKEN_NAMES) :]


def lacking(data: Collection[str]) -> list[str]:
    """A note for each table that most assessments have, and this one does not."""
    effects = {
        "natural_mortality": "it is estimated",
        "maturity": "there is no spawning biomass",
        "stock_weight": "the weights of the catch are used instead, if there are any",
        "f_before_spawning": "it is taken as 0",
        "m_before_spawning": "it is taken as 0",
    }
    return [f"No file gives `{key}`, so {it}." for key, it in effects.items() if key not in data]


def unread(folders: Iterable[Path], read: Collection[Path], root: Path) -> list[str]:
    """A note of the files in these folders that played no part, if there are any."""
    paths = {path for folder in folders for path in files_in(folder)} - set(read)
    names = [
        path.relative_to(root).as_posix() if path.is_relative_to(root) else path.name
        for path in sorted(paths)
    ]
    return [f"These files were not used: {listing(names, _MOST_NAMES)}."] if names else []
