"""FLR's objects: an FLStock, with its FLIndices."""

from fishframe_builtin.importers.flr.indices import INDEX_CLASSES
from fishframe_builtin.importers.flr.stock import STOCK_CLASSES, convert_stock

__all__ = ["INDEX_CLASSES", "STOCK_CLASSES", "convert_stock"]
