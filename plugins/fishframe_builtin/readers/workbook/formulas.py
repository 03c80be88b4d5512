"""Formulas that failed or were never calculated, which must not pass for missing values."""

from collections.abc import Sequence

from fishframe_builtin.common.text.numerals import is_missing
from fishframe_builtin.common.text.reading import Reading, Row
from fishframe_builtin.readers.recognition.grid import filled
from fishframe_builtin.readers.recognition.labels import is_summary

Errors = dict[tuple[int, int], str]
"""What each such formula shows, by row and column."""

UNCALCULATED = "=?"
ERROR_CODES = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}


def with_errors(values: list[list[object]], errors: Errors, reading: Reading) -> list[list[object]]:
    """The sheet with each error in its cell, which may lie past the last value."""
    height = max([len(values), *(row for row, _ in errors)])
    width = max([*map(len, values), *(column for _, column in errors)], default=0)
    reading.given.check_size(cells=height * width)
    rows = [*values, *([] for _ in range(height - len(values)))]
    rows = [[*row, *[""] * (width - len(row))] for row in rows]
    for (row, column), error in errors.items():
        rows[row - 1][column - 1] = error
    return rows


def refuse_lost_values(rows: Sequence[Row], reading: Reading) -> None:
    """Any other error is refused where it is read, but these could pass for notes."""
    total_columns = {cell.column for row in rows for cell in filled(row)[1:] if is_summary(cell)}
    for row in rows:
        cells = [cell for cell in filled(row) if not is_missing(cell.value)]
        if not cells or is_summary(cells[0]):
            continue
        for cell in cells:
            if cell.value == UNCALCULATED and cell.column not in total_columns:
                raise reading.error(
                    cell.place,
                    "this formula has no saved value. Open the file in a spreadsheet program, and "
                    "save it.",
                )
        if len(cells) > 1 and cells[0].value in ERROR_CODES.values():
            raise reading.error(cells[0].place, f"{cells[0]} is a failed formula. Correct it.")
