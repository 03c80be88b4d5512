"""A stock that was changed by hand is checked again."""

import numpy as np
import pytest

import fishframe as ff
from fishframe.stock import validate
from tests.stock.tables import CATCH

CHANGES = {
    "not a stock": lambda stock: stock.drop_attrs(),
    "consecutive": lambda stock: stock.drop_sel(year=2002),
    "two or more ages": lambda stock: stock.sel(age=[1]),
    "must lie on": lambda stock: stock.transpose(),
    "cannot be negative": lambda stock: stock.assign(stock_weight=-stock["catch"]),
    "must be finite": lambda stock: stock.assign(abundance=stock["catch"] * np.inf),
}


@pytest.mark.parametrize("message", CHANGES)
def test_a_broken_stock_is_refused(message):
    stock = CHANGES[message](ff.read_stock(catch=CATCH))
    with pytest.raises(ff.DataError, match=message):
        validate(stock)
