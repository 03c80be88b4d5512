"""Readers of tables."""

from fishframe.interfaces import Component, hookimpl
from fishframe_builtin.readers.lowestoft import LowestoftReader
from fishframe_builtin.readers.table import TableReader
from fishframe_builtin.readers.workbook import WorkbookReader

FISHFRAME_API = 1


@hookimpl
def fishframe_components() -> list[type[Component]]:
    return [LowestoftReader, TableReader, WorkbookReader]
