"""Finding the header, and telling from it how the table is laid out.

Each row in turn is tried as the header. The tests are by majority, so that a table with a typo
is still found, and the typo is then reported in its place.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import compress

from fishframe.interfaces import Table
from fishframe_builtin.common.text.numerals import is_number, is_value
from fishframe_builtin.common.text.reading import Cell, Reading, Row
from fishframe_builtin.readers.recognition.bare import read_bare
from fishframe_builtin.readers.recognition.columns import read_columns
from fishframe_builtin.readers.recognition.grid import (
    cell_at,
    filled,
    has_number,
    is_numeric,
    mostly,
)
from fishframe_builtin.readers.recognition.labelled import Axes, read_long, read_row, read_wide
from fishframe_builtin.readers.recognition.labels import (
    are_consecutive,
    axis_named,
    is_age,
    is_calendar_year,
    is_summary,
    is_year,
    may_be_age,
    names_cohorts,
    names_year_or_age,
    without_summaries,
)

_LONGEST_TITLE = 100
_SAMPLE = 1000
_OBSERVATIONS = ("catch", "catch_biomass", "abundance", "indices")


def recognise(rows: Sequence[Row], reading: Reading) -> Table:
    """Read the table in these rows, past any title above it and notes below."""
    rows = [row for row in rows if filled(row) and not _is_comment(row)]
    if reading.given.holds_rows:
        return read_columns(rows, reading)
    holds_data = [_holds_data(row) for row in rows[:_SAMPLE]]
    for start, row in enumerate(rows[:_LONGEST_TITLE]):
        body = rows[start + 1 :]
        data = list(compress(body, holds_data[start + 1 :]))
        if data and (table := _read_under(row, body, data, reading)):
            return replace(table, details={**table.details, "header": f"row {row[0].row}"})
        if _begins_values(row, body):
            _refuse_unused_header(rows[:start], row, reading)
            return read_bare(rows[start:], reading)
    raise reading.error(
        "", "no table was found. It needs a header, such as year,1,2,3, and rows of numbers."
    )


def _is_comment(row: Row) -> bool:
    first = filled(row)[0]
    return first.text.startswith("#") and not is_value(first.value)


def _holds_data(row: Row) -> bool:
    first, *rest = filled(row)
    if is_summary(first) or not has_number(row):
        return False
    # A source with one value has as many words as numbers.
    sparse = len(rest) == 1 and is_number(rest[0].value) and not is_calendar_year(rest[0])
    return is_numeric(row) or is_calendar_year(first) or is_age(first) or (sparse and len(row) > 2)


def _begins_values(row: Row, body: Sequence[Row]) -> bool:
    """A row with a typo in it must not pass for a title, or all the years would shift."""
    cells = filled(row)
    fits = not body or len(cells) == len(filled(body[0]))
    signs = fits + is_numeric(row) + is_value(cells[0].value)
    return signs > 1 and (len(cells) > 1 or not body)


def _refuse_unused_header(titles: Sequence[Row], values: Row, reading: Reading) -> None:
    """Labels that the file has must never be overruled by `first_year` and `first_age`."""
    for row in titles:
        if len(filled(row)) > 1 and (names_year_or_age(filled(row)[0]) or mostly(is_age, row)):
            raise reading.error(
                values[0].place,
                f"this row does not fit the header in row {row[0].row}. Begin each row with its "
                "year or age, and give each column a label.",
            )


def _read_under(row: Row, body: Sequence[Row], data: list[Row], reading: Reading) -> Table | None:
    """The table that has this row as its header, if it is one."""
    observed = reading.given.key.partition(".")[0] in _OBSERVATIONS or reading.given.holds_sources
    if len(data) == 1 and not observed and _heads_one_row(row, data[0]):
        return read_row(row, data[0], reading)
    header = _with_corner(row, data, reading)
    named = _named_columns(header, data)
    first = min(filled(below)[0].column for below in data)
    corner = named.get("year") or named.get("age") or cell_at(header, first)
    before, after = filled(header[: corner.column - 1]), filled(header[corner.column :])
    labels = without_summaries(after or (before if named else []))
    if (corner.text and is_value(corner.value)) or _is_title(corner, labels, body, data):
        return None
    if "year" in named and len(named) > 1:
        return read_long(header, named, body, reading)
    axes = _axes(corner, labels, data, "source" if reading.given.holds_sources else "age")
    if axes == ("year", "age") and (reading.given.column or not any(map(_has_digit, labels))):
        axes = "year", None  # one of several columns holds the values
    if axes and names_cohorts(corner):
        raise reading.error(corner.place, f"the table is by {corner}. Give it by calendar year.")
    return read_wide(header, corner, body, axes, reading) if axes else None


def _has_digit(cell: Cell) -> bool:
    return any(map(str.isdigit, cell.text))


def _heads_one_row(header: Row, row: Row) -> bool:
    """Whether these are ages, above values that no year labels."""
    corner, *labels = filled(header)
    first = filled(row)[0]
    dated = is_calendar_year(first) and first.column <= corner.column
    if may_be_age(corner):
        return are_consecutive([corner, *labels]) and not (dated and len(row) > len(header))
    return len(labels) > 1 and mostly(may_be_age, labels) and not (dated or is_value(corner.value))


def _with_corner(row: Row, data: Sequence[Row], reading: Reading) -> Row:
    """The header, with an empty corner put in where it has none, as R writes it."""
    if len(row) != len(data[0]) - 1 or len(filled(row)) < len(row) or len(row) < 2:
        return row
    numbered = [below[0].text for below in data] == [str(n + 1) for n in range(len(data))]
    names = reading.details.get("separator") == "spaces" and not has_number(row)
    if are_consecutive(row) or (numbered if any(map(names_year_or_age, row)) else names):
        return [Cell("", row[0].row, 1), *(cell._replace(column=cell.column + 1) for cell in row)]
    return row


def _named_columns(header: Row, data: Sequence[Row]) -> dict[str, Cell]:
    """The headings that name an axis, and have its labels under them."""
    named = {axis: cell for cell in reversed(header) if (axis := axis_named(cell))}
    tests: dict[str, Callable[[Cell], bool]] = {
        # Above numbers, `survey` is itself the name of an index.
        "source": lambda cell: not is_value(cell.value) or (len(named) == 3 and len(header) > 3),
        "year": is_year,
        "age": may_be_age,
    }
    return {
        axis: named[axis]
        for axis, test in tests.items()
        if axis in named and mostly(test, _column(data, named[axis]))
    }


def _column(rows: Sequence[Row], heading: Cell) -> list[Cell]:
    return [cell_at(row, heading.column) for row in rows]


def _is_title(corner: Cell, labels: Sequence[Cell], body: Sequence[Row], data: list[Row]) -> bool:
    """Whether a row further down has a better claim to be the header."""
    between = [filled(row) for row in body[: body.index(data[0])] if len(filled(row)) > 1]
    if any(names_year_or_age(cells[0]) for cells in (*between, filled(data[0]))):
        return True
    if len(data) > 1 and cell_at(data[0], corner.column).value == "":
        return True
    if names_year_or_age(corner):
        return False
    labelled = mostly(may_be_age, labels) or mostly(is_calendar_year, labels)
    narrow = len(filled(data[0][corner.column :])) > len(labels)
    return narrow or (bool(between) and not (labelled and len(labels) > 1))


def _axes(corner: Cell, labels: Sequence[Cell], data: Sequence[Row], other: str) -> Axes | None:
    """What runs down and across. The labels decide, for a corner may name either axis."""
    margin, word = _column(data, corner), axis_named(corner)
    years_down, ages_down = mostly(is_calendar_year, margin), mostly(may_be_age, margin)
    if not years_down and mostly(is_calendar_year, labels):
        if other == "source" or ages_down or word == "age":
            return other, "year"
        return (None, "year") if len(data) == 1 else None
    if years_down or (word == "year" and ages_down):
        if other == "age" and len(labels) == 1 and not is_age(labels[0]):
            return "year", None
        fits = word == "year" or mostly(may_be_age, labels) or (other == "source" and labels)
        return ("year", other) if fits else None
    if word == "age" and ages_down:
        return "age", "year" if mostly(is_year, labels) else None
    if len(data) == 1 and len(labels) > 1 and mostly(may_be_age, labels):
        return None, "age"
    return ("year", other) if word == "year" and labels else None
