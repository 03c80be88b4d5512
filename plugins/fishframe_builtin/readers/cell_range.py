"""A range of cells as a spreadsheet names it: `B3:H40`."""

import re
from collections.abc import Sequence
from functools import reduce

from fishframe_builtin.common.text.reading import Reading, Row

_ADDRESS = r"\$?([A-Z]{1,3})\$?([1-9]\d{0,6})"


def column_number(letters: str) -> int:
    return reduce(lambda number, letter: 26 * number + ord(letter) - ord("A") + 1, letters, 0)


def named_range(reading: Reading) -> tuple[range, range] | None:
    """The rows and columns that the user chose, counting from 1."""
    if not (text := reading.given.range):
        return None
    if match := re.fullmatch(f"{_ADDRESS}:{_ADDRESS}", text.upper().replace(" ", "")):
        rows = range(int(match[2]), int(match[4]) + 1)
        columns = range(column_number(match[1]), column_number(match[3]) + 1)
        if rows and columns:
            reading.details["range"] = text
            return rows, columns
    raise reading.error(
        "", f"'{text}' is not a range. Write its first and last cell, as in B3:H40."
    )


def within_range(rows: Sequence[Row], reading: Reading) -> Sequence[Row]:
    """The rows with all outside the range emptied, so that each cell keeps its place."""
    if not (chosen := named_range(reading)):
        return rows
    kept, columns = chosen
    return [
        [cell if cell.column in columns else cell._replace(value="") for cell in row[: columns[-1]]]
        for row in rows
        if row and row[0].row in kept
    ]
