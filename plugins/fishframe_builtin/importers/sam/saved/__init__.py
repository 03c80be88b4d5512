"""A fit that R has saved: an object of class `sam`."""

from fishframe_builtin.importers.sam.saved.fit import convert_fit

__all__ = ["convert_fit"]
