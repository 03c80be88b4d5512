"""Matrices without a header, which `first_year` and `first_age` label."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from fishframe.interfaces import Table
from fishframe_builtin.common.text.numerals import is_value
from fishframe_builtin.common.text.reading import Cell, Reading, Row
from fishframe_builtin.readers.recognition.entries import tabulate
from fishframe_builtin.readers.recognition.grid import (
    cell_at,
    check_lengths,
    filled,
    has_number,
    is_numeric,
)
from fishframe_builtin.readers.recognition.labels import are_consecutive, is_calendar_year, year_of


def read_bare(rows: Sequence[Row], reading: Reading) -> Table:
    """Read rows of values as years, and their columns as ages."""
    rows = _without_notes(rows)
    columns = sorted({cell.column for row in rows for cell in filled(row)})
    top = [cell_at(rows[0], column) for column in columns]
    given = reading.given
    if given.holds_sources:
        raise reading.error(top[0].place, "indices need a header, such as year,acoustic,trawl.")
    check_lengths(rows, columns, reading)
    margin = [cell_at(row, columns[0]) for row in rows]
    dated = _are_years(margin)
    if _are_years(top[1:]) or (_are_years(margin[1:]) and not dated):
        raise reading.error(
            top[0].place,
            "the first row or column looks like years. Write `year` or `age` in the corner, "
            "before the labels.",
        )
    if given.first_age is None or (given.first_year is None and len(rows) > 1 and not dated):
        raise reading.error(
            top[0].place,
            "the numbers begin with no header above them. Add one, such as year,1,2,3, or set "
            "`first_year` and `first_age`.",
        )
    if dated:
        reading.warn(margin[0].place, "the first column is taken as the years.")
        top = top[1:]
    elif len(rows) > 1 and given.first_year is not None:
        _check_corner(top, margin, reading)
        margin = _count(margin, [cell.row for cell in margin], given.first_year, reading)
    ages = _count(top, [cell.column for cell in top], given.first_age, reading)
    margins = {"age": ages * len(rows)}
    if len(rows) > 1:
        margins["year"] = [year for year in margin for _ in ages]
    reading.details["orientation"] = f"no header: {'years down, ' * (len(rows) > 1)}ages across"
    cells = [cell_at(row, age.column) for row in rows for age in ages]
    return replace(tabulate(cells, margins, reading), bare=not dated)


def _without_notes(rows: Sequence[Row]) -> Sequence[Row]:
    def is_note(row: Row) -> bool:
        fits = len(filled(row)) == len(filled(rows[0])) and is_value(filled(row)[0].value)
        return not (fits or (is_numeric(row) and (has_number(row) or len(filled(row)) > 1)))

    end = len(rows)
    while end > 1 and is_note(rows[end - 1]):
        end -= 1
    return rows[:end]


def _are_years(cells: Sequence[Cell]) -> bool:
    """Whether these are distinct years close together, as values hardly ever are."""
    years = {year_of(cell) or 0 for cell in cells if is_calendar_year(cell)}
    return len(years) == len(cells) > 1 and max(years) - min(years) < 2 * len(years)


def _check_corner(top: Sequence[Cell], margin: Sequence[Cell], reading: Reading) -> None:
    """Every label depends on where the values begin."""
    corner, given = top[0], reading.given
    displaced = (corner.row, corner.column) != (1, 1) and not given.range
    if displaced or are_consecutive(top) or are_consecutive(margin):
        reading.warn(
            corner.place,
            f"this cell is taken as the value at age {given.first_age} in {given.first_year}. If "
            "it is not, add a header and a column of years.",
        )


def _count(cells: Sequence[Cell], places: Sequence[int], first: int, reading: Reading) -> Row:
    """Labels from `first` up. A gap could be a missing year or age, or only a space."""
    for cell, (before, place) in zip(cells[1:], pairwise(places), strict=True):
        if place > before + 1:
            raise reading.error(
                cell.place,
                "an empty row or column comes before this cell, in a table with no header. "
                "Remove it, or fill it with NA if its values are missing.",
            )
    return [cell._replace(value=str(label)) for label, cell in enumerate(cells, first)]
