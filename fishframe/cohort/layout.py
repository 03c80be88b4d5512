"""How the cells of a table of years by ages fall into cohorts."""

from collections.abc import Sequence

import numpy as np

from fishframe.numerics.arrays import Array, Integers


def cohort_cells(shape: tuple[int, int], plus_group: bool = False) -> list[Integers]:
    """The flat cells of each cohort, young to old, with the cohorts in order of birth.

    A plus group is a chain of its own across the years. It takes the place of the earliest
    cohort, whose only cell it holds.
    """
    years, ages = shape
    cells = np.arange(years * ages).reshape(shape)
    table = cells[:, :-1] if plus_group else cells
    diagonals = [table.diagonal(k).copy() for k in range(table.shape[1] - 1, -years, -1)]
    return [cells[:, -1].copy(), *diagonals] if plus_group else diagonals


def birth_years(years: Integers, ages: Integers) -> Integers:
    return np.arange(years[0] - ages[-1], years[-1] - ages[0] + 1)


def to_table(cohorts: Sequence[Array], cells: Sequence[Integers], shape: tuple[int, int]) -> Array:
    """Put values along cohorts back in a table. Cells not given are NaN; more axes are kept."""
    values = np.concatenate(cohorts)
    table = np.full((shape[0] * shape[1], *values.shape[1:]), np.nan)
    table[np.concatenate(cells)] = values
    return table.reshape(*shape, *values.shape[1:])
