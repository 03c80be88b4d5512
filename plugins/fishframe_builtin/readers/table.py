"""Delimited text in any dialect, and DataFrames."""

from pathlib import Path

from fishframe.interfaces import Input, Reader, Table
from fishframe_builtin.common.text.decoding import read_lines
from fishframe_builtin.common.text.reading import Reading
from fishframe_builtin.readers.cell_range import within_range
from fishframe_builtin.readers.delimited import split
from fishframe_builtin.readers.frames import frame_rows
from fishframe_builtin.readers.recognition import recognise


class TableReader(Reader):
    """Text tables and DataFrames."""

    name = "table"
    priority = -30

    def can_read(self, given: Input) -> bool:
        return True

    def read(self, given: Input) -> Table:
        reading = Reading(given)
        if isinstance(given.content, Path):
            return recognise(within_range(split(read_lines(reading), reading), reading), reading)
        return recognise(frame_rows(given.content, reading), reading)
