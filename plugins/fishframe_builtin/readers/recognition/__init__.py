"""Finding the table among cells, be they from a text file, a workbook or a DataFrame."""

from fishframe_builtin.readers.recognition.layouts import recognise

__all__ = ["recognise"]
