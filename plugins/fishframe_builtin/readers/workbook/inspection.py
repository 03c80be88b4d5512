"""A look into a zipped workbook, for two things that calamine does not tell in time.

It allocates a sheet's whole rectangle, so one far cell in a tiny file can exhaust the memory.
And it gives a formula's error, such as #DIV/0!, as an empty cell, which would pass for missing.
"""

import re
from collections.abc import Iterable, Iterator
from functools import reduce
from io import BytesIO
from pathlib import PurePosixPath
from typing import IO
from xml.etree.ElementTree import Element, fromstring, iterparse
from zipfile import ZipFile

from fishframe.interfaces import Input

Errors = dict[tuple[int, int], str]
"""The text of each failed formula, by row and column."""
_Occupied = tuple[int, int, str | None]
"""The row and column of a cell that is not empty, and its error if it has one."""


def inspect_archive(content: bytes, given: Input) -> dict[str, Errors]:
    """Refuse a workbook that is too large, and find the failed formulas of each sheet."""
    with ZipFile(BytesIO(content)) as archive:
        given.check_size(bytes=sum(member.file_size for member in archive.infolist()))
        if "content.xml" in archive.namelist():
            tables = _elements(archive.open("content.xml"), "table")
            return {_get(t, "name"): _scan(_ods_cells(t), given) for t in tables}
        return {
            name: _scan(_xlsx_cells(archive.open(member)), given)
            for name, member in _xlsx_sheets(archive).items()
            if not given.sheet or name.strip().lower() == given.sheet.strip().lower()
        }


def _scan(cells: Iterable[_Occupied], given: Input) -> Errors:
    errors, height, width = {}, 0, 0
    for row, column, error in cells:
        height, width = max(height, row), max(width, column)
        given.check_size(cells=height * width)
        if error:
            errors[row, column] = error
    return errors


def _xlsx_sheets(archive: ZipFile) -> dict[str, str]:
    """The member that holds each sheet."""
    members = {PurePosixPath(name).name: name for name in archive.namelist()}
    links = fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {_get(link, "Id"): PurePosixPath(_get(link, "Target")).name for link in links}
    sheets = fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    return {_get(sheet, "name"): members[targets[_get(sheet, "id")]] for sheet in sheets}


def _xlsx_cells(sheet: IO[bytes]) -> Iterator[_Occupied]:
    row = 0
    for cells in _elements(sheet, "row"):
        row, column = int(cells.get("r", row + 1)), 0
        for cell in cells:
            column += 1
            if address := re.fullmatch(r"([A-Z]+)(\d+)", cell.get("r", "").upper()):
                column = reduce(lambda sum_, letter: 26 * sum_ + ord(letter) - 64, address[1], 0)
                row = int(address[2])
            if len(cell):
                yield row, column, cell.findtext("{*}v") if cell.get("t") == "e" else None


def _ods_cells(table: Element) -> Iterator[_Occupied]:
    row = 0
    for cells in table.iterfind(".//{*}table-row"):
        row, column = row + int(_get(cells, "number-rows-repeated") or 1), 0
        for cell in cells:
            column += int(_get(cell, "number-columns-repeated") or 1)
            if len(cell) or _get(cell, "value-type"):
                yield (
                    row,
                    column,
                    "".join(cell.itertext()) if "error" in cell.attrib.values() else None,
                )


def _elements(xml: IO[bytes], tag: str) -> Iterator[Element]:
    for _, element in iterparse(xml):
        if element.tag.rpartition("}")[2] == tag:
            yield element
            element.clear()


def _get(element: Element, attribute: str) -> str:
    """An attribute's value, in whatever namespace."""
    return next((v for name, v in element.items() if name.rpartition("}")[2] == attribute), "")
