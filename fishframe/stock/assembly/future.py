"""The biology that the tables give for years after the last catch, which advice uses."""

import json
from collections.abc import Mapping

import numpy as np

from fishframe.kinds.reader import LIMITS, Table
from fishframe.stock.assembly.alignment import align
from fishframe.stock.assembly.biology import completed, with_biology
from fishframe.stock.assembly.extent import Extent
from fishframe.stock.assembly.folding import fold
from fishframe.stock.schema import BIOLOGY


def future_biology(tables: Mapping[str, Table], extent: Extent) -> dict[str, str]:
    """The attribute `future_biology`, or nothing if every table ends with the catch.

    It has each table's rows from the year after the last catch to its own last year. They are
    filled and folded like the stock's other years.
    """
    last_catch = int(extent.years[-1])
    ends = {key: _last_year(tables[key], extent) for key in BIOLOGY if key in tables}
    ends.pop("fishing_mortality", None)  # the options of a forecast set it
    for key, other in (("catch_weight", "stock_weight"), ("stock_weight", "catch_weight")):
        if other in ends:
            ends.setdefault(key, ends[other])
    counts = {key: end - last_catch for key, end in ends.items() if end > last_catch}
    if not counts:
        return {}
    cells = align(tables, extent, extent.years_to(max(ends.values())))
    cells = completed(with_biology(cells, tables, extent, []))
    if cells.ages[-1] > extent.ages[-1]:
        cells = fold(cells, extent.ages[-1], [])
    after = len(extent.years)
    rows = {key: cells.tables[key][after : after + n].tolist() for key, n in counts.items()}
    return {"future_biology": json.dumps({"first_year": last_catch + 1, "tables": rows})}


def _last_year(table: Table, extent: Extent) -> int:
    """The last with a value that the stock may use, or 0 if the table has no years."""
    if "year" not in table.values.dims:
        return 0
    years = extent.observed_years(table.values)
    return int(np.max(years[years < extent.years[0] + LIMITS["years"]], initial=0))
