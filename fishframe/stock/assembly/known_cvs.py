"""Known coefficients of variation, which say how precise each observation is."""

import numpy as np
import xarray as xr

from fishframe.errors import DataError
from fishframe.kinds.cells import Cells
from fishframe.kinds.reader import Table
from fishframe.numerics.arrays import Array, Mask
from fishframe.stock.assembly.alignment import on_labels
from fishframe.text import spans

_LARGEST_TYPICAL = 3.0


def cvs_at_age(table: Table, numbers: Array, cells: Cells, last_age: int, label: str) -> Array:
    """The CVs of `numbers`, which lie on `cells`, with all from `last_age` up as one group.

    The errors of the ages in that group are taken as independent, so their variances add.
    """
    cvs = on_labels(_as_fractions(table), cells.years, cells.ages)
    observed = numbers > 0
    for wrong, fault in _faults(cvs, observed):
        raise _refusal(table, label, fault, f"at {cells.describe(wrong)}")
    cvs = np.where(cvs > 0, cvs, np.nan)
    older = cells.ages >= last_age
    kept: Array = cvs[:, cells.ages <= last_age]
    if older.sum() > 1 and "age" in table.values.dims:
        fish = np.where(observed, numbers, 0.0)[:, older]
        sd = np.sqrt(np.nansum((cvs[:, older] * fish) ** 2, axis=1))
        kept[:, -1] = sd / np.where(sd > 0, fish.sum(axis=1), np.nan)
    return kept


def cvs_by_year(table: Table, index: Array, cells: Cells, label: str) -> Array:
    """The CVs of an index that has no ages."""
    if "age" in table.values.dims:
        raise DataError(
            f"{table.details['from']} has CVs by age, but {label} has no ages. Give one CV a year."
        )
    cvs = on_labels(_as_fractions(table), cells.years, cells.ages[:1])[:, 0]
    for wrong, fault in _faults(cvs, index > 0):
        raise _refusal(table, label, fault, f"in {spans(cells.years[wrong])}")
    return np.where(cvs > 0, cvs, np.nan)


def _as_fractions(table: Table) -> xr.DataArray:
    typical = float(table.values.where(table.values > 0).median()) if table.values.max() > 0 else 0
    if typical > _LARGEST_TYPICAL:
        raise DataError(
            f"The CVs in {table.details['from']} are mostly near {typical:.3g}, so they look like "
            "percentages or standard errors. Write a CV of 20% as 0.2."
        )
    return table.values


def _faults(cvs: Array, observed: Mask) -> list[tuple[Mask, str]]:
    """A CV is a weight among the others, so one that is absent cannot be made up."""
    faults = ((observed & np.isnan(cvs), "no CV"), (observed & (cvs == 0), "a CV of 0"))
    return [(wrong, fault) for wrong, fault in faults if wrong.any()]


def _refusal(table: Table, label: str, fault: str, place: str) -> DataError:
    return DataError(
        f"The CVs in {table.details['from']} give {label} {fault} {place}, where it has a value. "
        "Give a CV above 0 for each of its values, or for none."
    )
