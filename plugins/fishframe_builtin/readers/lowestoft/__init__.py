"""The Lowestoft format of the ICES VPA suite."""

from fishframe_builtin.readers.lowestoft.reader import LowestoftReader

__all__ = ["LowestoftReader"]
