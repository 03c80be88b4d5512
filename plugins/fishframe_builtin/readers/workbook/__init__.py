"""Spreadsheets."""

from fishframe_builtin.readers.workbook.reader import WorkbookReader

__all__ = ["WorkbookReader"]
