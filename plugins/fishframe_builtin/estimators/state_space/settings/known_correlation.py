"""A known correlation over age, from a table with a row for each year and pair of ages."""

import numpy as np

from fishframe import DataError, IncompatibleError
from fishframe.interfaces import Array, Cells, Rows, listing, spans

_COLUMNS = ("year", "age", "other_age", "correlation")


def known_correlation(name: str, rows: Rows, cells: Cells) -> Array:
    """On (year, age, age). A pair with no row has a correlation of 0."""
    if not all(it in rows and rows[it].dtype.kind in "fiu" for it in _COLUMNS):
        raise IncompatibleError(
            f"A known correlation needs the table '{name}' under `tables` in the data, with "
            f"numbers in the columns {listing(_COLUMNS)}."
        )
    year, age, other, rho = (rows[it] for it in _COLUMNS)
    is_used = np.isin(year, cells.years) & np.isin(age, cells.ages) & np.isin(other, cells.ages)
    is_used &= np.isfinite(rho) & (age != other)
    if not is_used.any():
        raise DataError(f"The table '{name}' has no correlation for the stock's years and ages.")
    y = year[is_used].astype(int) - cells.years[0]
    a, b = (it[is_used].astype(int) - cells.ages[0] for it in (age, other))
    matrices = np.tile(np.eye(len(cells.ages)), (len(cells.years), 1, 1))
    matrices[y, a, b] = matrices[y, b, a] = rho[is_used]
    is_wrong = np.linalg.eigvalsh(matrices).min(axis=1) <= 1e-9
    is_wrong[y[~np.isclose(matrices[y, a, b], rho[is_used])]] = True
    if is_wrong.any():
        raise DataError(
            f"The correlations in '{name}' for {spans(cells.years[is_wrong])} contradict each "
            "other: they are no correlation matrix. Correct them."
        )
    return matrices
