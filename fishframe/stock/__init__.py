"""The stock dataset: the input of every estimator."""

from fishframe.stock.assembly import assemble, read_stock
from fishframe.stock.settings import DataSettings
from fishframe.stock.validation import validate

__all__ = ["DataSettings", "assemble", "read_stock", "validate"]
