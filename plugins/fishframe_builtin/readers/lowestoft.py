"""Telling a Lowestoft file by its header, and which of the two kinds it is."""

from pathlib import Path

from fishframe.interfaces import Input, Reader, Table
from fishframe_builtin.common.lowestoft.lines import Line, significant
from fishframe_builtin.common.lowestoft.matrix import matrix_header, read_matrix
from fishframe_builtin.common.lowestoft.survey import fleet_headers, read_survey
from fishframe_builtin.common.text.decoding import opening_lines, read_lines
from fishframe_builtin.common.text.reading import Reading

_OPENING = 10


class LowestoftReader(Reader):
    """Matrix and survey files of the Lowestoft (ICES VPA) suite."""

    name = "lowestoft"
    priority = -20

    def can_read(self, given: Input) -> bool:
        if not isinstance(given.content, Path):
            return False
        lines = _opening(given.content, given.encoding)
        return matrix_header(lines) is not None or bool(fleet_headers(lines))

    def read(self, given: Input) -> Table:
        reading = Reading(given)
        lines = significant(read_lines(reading))
        if fleet_headers(lines[:_OPENING]):
            return read_survey(lines, reading)
        start = matrix_header(lines[:_OPENING])
        if start is None:
            raise reading.error("", "there is no Lowestoft header of years, ages and format code.")
        return read_matrix(lines[start:], reading)


def holds_surveys(path: Path) -> bool:
    return bool(fleet_headers(_opening(path)))


def _opening(path: Path, encoding: str | None = None) -> list[Line]:
    return significant(opening_lines(path, encoding)[: 4 * _OPENING])[:_OPENING]
