import pytest

import fishframe as ff
from tests.stock.tables import CATCH, table, warnings_of

EARLY = table(range(1999, 2005), range(1, 5))


@pytest.mark.parametrize("data", [{"abundance": EARLY}, {"indices": {"trawl": EARLY}}])
def test_years_before_the_catch_are_not_lost_in_silence(data):
    assert "Its values of 1999-2000 are left out" in warnings_of(ff.read_stock(catch=CATCH, **data))
    assert "1999-2000" in warnings_of(ff.read_stock(catch=CATCH, years=(1990, 2004), **data))
    assert not warnings_of(ff.read_stock(catch=CATCH, years=(2002, 2004), **data))
