"""Matrix files: a title, two codes, the years, the ages, a format code, and the values."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from fishframe.interfaces import Array, Table, spans
from fishframe_builtin.common.lowestoft.lines import (
    Line,
    data_lines,
    read_rows,
    read_span,
    read_years,
)
from fishframe_builtin.common.text.reading import Reading

_FORMATS = {
    1: ("a row for each year", ("year", "age")),
    2: ("one row for all years", ("age",)),
    3: ("one number for all years and ages", ()),
    5: ("one number for each year", ("year",)),
}


def matrix_header(lines: Sequence[Line]) -> int | None:
    """Which line has the years, if these are the first lines of a matrix file."""
    for start in range(1, min(len(lines) - 2, 5)):
        years, ages, code = lines[start : start + 3]
        if lines[start - 1].values and years.integers(2) and ages.holds_ages() and code.integers(1):
            first = years.integers(2)[0], ages.integers(2)[0], code.integers(1)[0]
            if first[1] - first[0] != 1 or first[2] - first[1] != 1:  # else a column of labels
                return start
    return None


def read_matrix(lines: Sequence[Line], reading: Reading) -> Table:
    """Read a file from its line of years onward."""
    year_line, age_line, code_line, *rows = lines
    labels = {
        "year": read_span(year_line, "years", reading),
        "age": read_span(age_line, "ages", reading),
    }
    [code] = code_line.integers(1)
    if code not in _FORMATS:
        known = "; ".join(f"{code}, {meaning}" for code, (meaning, _) in _FORMATS.items())
        raise reading.error(
            code_line.place, f"format code {code} is not standard. The codes are: {known}."
        )
    meaning, dims = _FORMATS[code]
    reading.details["orientation"] = f"format {code}, {meaning}"
    reading.details["header"] = f"years {spans(labels['year'])}, ages {spans(labels['age'])}"
    width = len(labels["age"]) if "age" in dims else 1
    if "year" in dims:
        values = read_years(rows, labels["year"], width, year_line, reading)
    else:
        values = _only_row(rows, width, code_line, reading)
    if (found := len(rows[0].values)) > width:
        claim = f"the header, with format code {code}, requires {width} in a row, not {found}."
        if "age" not in dims:
            raise reading.error(rows[0].place, f"too many values: {claim} Correct the code.")
        reading.warn(
            rows[0].place, f"the values past age {labels['age'][-1]} are left out: {claim}"
        )
    coords = {dim: np.array(labels[dim]) for dim in dims}
    table = xr.DataArray(values.reshape([len(labels[dim]) for dim in dims]), coords, dims)
    return Table(table, details=reading.details, warnings=reading.warnings)


def _only_row(lines: Sequence[Line], width: int, code_line: Line, reading: Reading) -> Array:
    rows = read_rows(data_lines(lines, 1), width, reading)
    claim = f"format code {code_line.integers(1)[0]} requires 1 row, but {len(rows)} rows follow."
    if not len(rows) or not all(np.array_equal(row, rows[0], equal_nan=True) for row in rows):
        raise reading.error(code_line.place, f"{claim} Correct the code or the rows.")
    if len(rows) > 1:
        reading.warn(code_line.place, f"{claim} They are all the same, so the first is read.")
    return rows[:1]
