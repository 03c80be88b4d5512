"""The stock dataset: the input of every estimator."""

from fishframe.stock.assembly.stock import assemble, read_stock
from fishframe.stock.checks.validation import validate
from fishframe.stock.settings import DataSettings

__all__ = ["DataSettings", "assemble", "read_stock", "validate"]
