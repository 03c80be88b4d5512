"""Every residual of the model, in one shape.

    r = (a state, or a log observation) - offset - phi(S)
    S = ln sum over ages of exp(n + h(g) + ln weight)

A *row* is one r. It has one *sum* S, or for fishable biomass two, and a sum has a *term* for each
age. phi is a power times S, or a recruitment curve.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fishframe import IncompatibleError
from fishframe.interfaces import Array, Cells, Integers, Mask

SURVIVING, CAUGHT, FISHABLE, FISHING, FISHING_STEP = range(5)
"""What a term is: N exp(-a F - b M); Baranov's catch; the first times F; F; or a group's F."""


class Measure(NamedTuple):
    """What one fish adds to a sum. The tables broadcast to (year, age)."""

    form: int
    weight: Array | float = 1.0
    f_share: Array | float = 0.0
    m_share: Array | float = 0.0


@dataclass(frozen=True, eq=False)
class Rows:
    """Rows in short. Each sums one measure in one year, from a first age to a last."""

    lead: Integers
    """The state that it predicts, or -1."""
    measure: Integers
    year: Integers
    first: Integers
    last: Integers

    def __getitem__(self, chosen: Mask) -> "Rows":
        return Rows(*(column[chosen] for column in vars(self).values()))


class Equations(NamedTuple):
    """Rows in full, for the kernels. Each `*_starts` says where an item's parts begin.

    A row's gradient has an *entry* for its lead, and then two for each term: by n and by g. An
    absent lead or g borrows a neighbour's column, with a slope of zero.
    """

    lead: Integers
    entry_starts: Integers
    column: Integers
    row: Integers
    """Of each sum."""
    sign: Array
    term_starts: Integers
    entry: Integers
    """Of each term's n."""
    form: Integers
    cell: Integers
    log_weight: Array
    f_share: Array
    m_share: Array


def measure_of(measures: str, timing: float, cells: Cells, user: str) -> Measure:
    """For the catch, or for what an index `measures`."""

    def table(name: str) -> Array:
        if name not in cells.tables:
            raise IncompatibleError(f"{user} needs `{name}`, which the data lacks. Add it.")
        return cells.table(name)

    match measures:
        case "catch":
            return Measure(CAUGHT)
        case "spawning-biomass":
            shares = (cells.tables.get(f"{it}_before_spawning", 0.0) for it in "fm")
            return Measure(SURVIVING, table("stock_weight") * table("maturity"), *shares)
        case "fishable-biomass":
            return Measure(FISHABLE, table("catch_weight"), 0.5, 0.5)
    name = {"numbers": None, "biomass": "stock_weight", "eggs": "maturity"}[measures]
    return Measure(SURVIVING, table(name) if name else 1.0, timing, timing)


class Measures:
    """Several measures as tables on (measure, year, age), with the states that each counts."""

    def __init__(
        self, measures: list[Measure], numbers: Integers, fishing: Integers, groups: Integers
    ):
        self.forms = np.array([it.form for it in [*measures, Measure(FISHING)]])
        self._tables = np.empty((3, len(self.forms), *numbers.shape))
        for number, measure in enumerate([*measures, Measure(FISHING)]):
            for table, values in zip(self._tables[:, number], measure[1:], strict=True):
                table[:] = values
        self._tables[0] *= (fishing >= 0) | np.isin(self.forms, (SURVIVING, FISHING_STEP))[
            :, None, None
        ]
        self._numbers, self._fishing = numbers.ravel(), fishing.ravel()
        self._groups = np.zeros_like(numbers)
        self._groups[:, : groups.shape[1]] = groups

    def equations(self, rows: Rows) -> Equations:
        """Terms of no weight are left out, so a sum may be empty."""
        years, ages = self._groups.shape
        counts = 1 + (self.forms[rows.measure] == FISHABLE)
        row, is_divisor = _repeated(counts)
        measure = np.where(is_divisor, len(self.forms) - 1, rows.measure[row])
        owner, age = _repeated((rows.last - rows.first + 1)[row])
        cell = (rows.year * ages + rows.first)[row][owner] + age
        place = measure[owner] * (years * ages) + cell
        weight, f_share, m_share = self._tables.reshape(3, -1)
        kept = weight[place] > 0
        owner, cell, place = owner[kept], cell[kept], place[kept]
        form = self.forms[measure[owner]]
        n = np.where(form == FISHING_STEP, self._groups.ravel()[cell], self._numbers[cell])
        n = np.where(form == FISHING, self._fishing[cell], n)
        has_f = (self._fishing[cell] >= 0) & (form < FISHING)
        entry_starts = _starts(1 + 2 * np.bincount(row[owner], minlength=len(counts)))
        entry = 2 * np.arange(len(owner)) + row[owner] + 1
        column = np.zeros(entry_starts[-1] + 1, np.intp)
        column[entry], column[entry + 1] = n, np.where(has_f, self._fishing[cell], n)
        leads = entry_starts[:-1]
        column[leads] = np.where(rows.lead >= 0, rows.lead, column[leads + 1])
        return Equations(
            rows.lead,
            entry_starts,
            column[:-1],
            row,
            np.where(is_divisor, -1.0, 1.0),
            _starts(np.bincount(owner, minlength=len(row))),
            entry,
            form,
            cell,
            np.log(weight[place]),
            f_share[place] * has_f,
            m_share[place],
        )


def _starts(counts: Integers) -> Integers:
    return np.concatenate([[0], np.cumsum(counts)])


def _repeated(counts: Integers) -> tuple[Integers, Integers]:
    """For items with these counts of parts: each part's item, and its number within the item."""
    item = np.repeat(np.arange(len(counts)), counts)
    return item, np.arange(len(item)) - _starts(counts)[item]


def summed(places: Integers, values: Array, size: int = 0) -> Array:
    """For each place, the sum of the values that have it."""
    return np.asarray(np.bincount(places, values, size), float)
