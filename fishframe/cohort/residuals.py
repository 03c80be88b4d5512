"""The residuals of the cohort and catch equations, and their derivatives by the rates.

    process[t, j] = ln x[t+1, j+1] - ln(x[t, j] exp(-z[t, j]))
    catch[t, j]   = ln c[t, j] - ln x[t, j] - ln((f / z) (1 - exp(-z)))          z = m + f

A plus group adds its own survivors to those of the age below. x is the survey's estimate, moved
back to the start of the year.
"""

from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from fishframe.cohort.survey import Survey
from fishframe.numerics.arrays import Array, Integers, Mask
from fishframe.numerics.kernel import kernel


class Residuals:
    """The residuals that the data allows, in order of their cells, and so of year.

    Each involves up to three cells: its own, the one that the cohort reaches a year later, and
    the plus group that joins it there. A cell that it does not have is -1.
    """

    def __init__(self, survey: Survey) -> None:
        self._survey = survey
        shape = survey.cells.shape
        seen = np.isfinite(survey.log_abundance)
        cell = np.arange(seen.size).reshape(shape)
        later, joining = np.full(shape, -1), np.full(shape, -1)
        later[:-1, :-1] = cell[1:, 1:]
        stepped = np.zeros(shape, bool)
        stepped[:-1, :-1] = seen[:-1, :-1] & seen[1:, 1:]
        if survey.plus_group:
            joining[:, -2] = cell[:, -1]
            stepped[:, -2] &= seen[:, -1]
        caught = seen & np.isfinite(survey.log_catch)
        process = np.stack([cell, later, joining], axis=-1)[stepped]
        catch = np.stack([cell, np.full(shape, -1), np.full(shape, -1)], axis=-1)[caught]
        involved = np.concatenate([process, catch])
        self._involved = involved[np.argsort(involved[:, 0], kind="stable")]
        self.process: Integers = np.flatnonzero(self._involved[:, 1] >= 0)
        self.catch: Integers = np.flatnonzero(self._involved[:, 1] < 0)

    def __call__(self, natural: Array, fishing: Array) -> Array:
        return self._evaluate(natural, fishing)[0]

    def linearise(self, natural: Array, fishing: Array) -> tuple[Array, csr_array]:
        """The residuals, and their Jacobian by every natural rate and then every fishing rate."""
        values, slopes = self._evaluate(natural, fishing)
        present, columns, starts = self._pattern
        entries = (slopes[present], columns, starts)
        return values, csr_array(entries, shape=(len(values), 2 * natural.size))

    @cached_property
    def _pattern(self) -> tuple[Mask, Integers, Integers]:
        """Which slopes exist, with their columns and the start of each row."""
        present = np.tile(self._involved >= 0, 2)
        columns = np.hstack([self._involved, self._involved + self._survey.log_catch.size])
        return present, columns[present], np.concatenate([[0], np.cumsum(present.sum(axis=1))])

    def table(self, values: Array, rows: Integers) -> Array:
        """Some of the residuals on (year, age), each at its own cell."""
        table = np.full(self._survey.cells.shape, np.nan)
        table.flat[self._involved[rows, 0]] = values[rows]
        return table

    @property
    def informed(self) -> Mask:
        """The flat cells whose rates some residual depends on."""
        cells = self._involved if self._survey.timing else self._involved[:, ::2]
        return np.isin(np.arange(self._survey.log_catch.size), cells)

    def _evaluate(self, natural: Array, fishing: Array) -> tuple[Array, Array]:
        survey = self._survey
        tables = (survey.log_abundance, survey.log_catch, natural, fishing)
        x, c, m, f = (table.ravel() for table in tables)
        return _residuals(self._involved, x, c, m, f, survey.timing)


@kernel
def _residuals(
    involved: Integers, log_x: Array, log_c: Array, m: Array, f: Array, timing: float
) -> tuple[Array, Array]:
    values = np.empty(len(involved))
    slopes = np.zeros((len(involved), 6))  # by m at the three cells, then by f at them
    for row in range(len(involved)):
        own, later, joining = involved[row]
        z = m[own] + f[own]
        start = log_x[own] + timing * z
        if later < 0:
            dead = -np.expm1(-z)
            values[row] = log_c[own] - start - np.log(f[own] * dead / z)
            slopes[row, 0] = 1 / z - (1 - dead) / dead - timing
            slopes[row, 3] = slopes[row, 0] - 1 / f[own]
            continue
        expected, share = start - z, 1.0
        if joining >= 0:
            old = log_x[joining] + (timing - 1) * (m[joining] + f[joining])
            expected = np.logaddexp(expected, old)
            share = np.exp(start - z - expected)
        values[row] = log_x[later] + timing * (m[later] + f[later]) - expected
        slopes[row, 0] = slopes[row, 3] = share * (1 - timing)
        slopes[row, 1] = slopes[row, 4] = timing
        slopes[row, 2] = slopes[row, 5] = (1 - share) * (1 - timing)
    return values, slopes
