"""Where each hidden state lies in the vector u, and where its search begins."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from fishframe import IncompatibleError
from fishframe.interfaces import Array, Integers, Mask, share_caught, spans
from fishframe_builtin.estimators.state_space.history import History
from fishframe_builtin.estimators.state_space.settings.spans import members

_USUAL_F = 0.4


@dataclass(frozen=True, eq=False)
class States:
    """By year, and within a year n and g take turns by age, so that the Hessian is a band."""

    numbers: Integers
    """The place of n, on (year, age)."""
    groups: Integers
    """The place of g, on (year, group)."""
    fishing: Integers
    """The place of the g that each cell is fished at, or -1 where F is 0."""

    @classmethod
    def of(cls, history: History, f_groups: list[list[int]], closed_years: Sequence[str]) -> Self:
        years, ages = history.cells.shape
        first_age = history.cells.ages[0]
        ranks = [*range(ages), *(group[0] - first_age + 0.5 for group in f_groups)]
        places = np.argsort(np.argsort(ranks)) + len(ranks) * np.arange(years)[:, None]
        fishing = np.full((years, ages), -1)
        for number, group in enumerate(f_groups):
            fishing[:, np.subtract(group, first_age)] = places[:, [ages + number]]
        fishing[_closed(history, closed_years)] = -1
        return cls(places[:, :ages], places[:, ages:], fishing)

    @property
    def per_year(self) -> int:
        return int(self.numbers.shape[1] + self.groups.shape[1])

    def tables(self, u: Array) -> tuple[Array, Array]:
        """N and F, on (year, age)."""
        return np.exp(u[self.numbers]), np.where(self.fishing < 0, 0.0, np.exp(u[self.fishing]))

    def vector(self, numbers: Array, fishing: Array) -> Array:
        """From N and F. A group takes the mean of its ages, and a closed year the year before's."""
        u = np.empty(len(numbers) * self.per_year)
        fished = self.fishing >= 0
        places, logs = self.fishing[fished], np.log(np.maximum(fishing[fished], 1e-9))
        with np.errstate(invalid="ignore"):
            u[:] = np.bincount(places, logs, len(u)) / np.bincount(places, minlength=len(u))
        u[self.groups] = _filled(u[self.groups])
        u[self.numbers] = np.log(numbers)
        return u


def crude_tables(history: History, natural: Array) -> tuple[Array, Array]:
    """N and F from a cohort analysis, with gaps in the catch bridged and a usual F at the edges."""
    fleet = history.fleets[0]
    catch = np.zeros(natural.shape)
    catch[:, fleet.first] = np.exp(_filled(np.log(np.where(fleet.seen, fleet.values, np.nan))))
    # Ages below the peak of the catch curve are not yet fully fished.
    typical = np.exp(np.log(np.maximum(catch, 1e-300)).mean(axis=0))
    curve = typical * np.exp(np.cumsum(natural.mean(axis=0) + _USUAL_F / 2))
    peak = int(np.argmax(typical[: len(typical) - history.plus_group]))
    edge_f = _USUAL_F * np.where(np.arange(len(curve)) < peak, curve / curve[peak], 1.0)
    edge_f = np.clip(edge_f, 1e-6, _USUAL_F)
    numbers = catch / share_caught(natural, edge_f)
    for age in np.flatnonzero(typical < 1e-299)[::-1]:
        above = age < fleet.first[-1]
        numbers[:, age] = numbers[:, age + 1] * 1.3 if above else numbers[:, fleet.first[-1]] / 2
    last, inner = history.catch_years - 1, len(curve) - 1 - history.plus_group
    raised = np.exp(natural / 2)
    for age in reversed(range(inner)):
        later = numbers[1 : last + 1, age + 1] * raised[:last, age]
        numbers[:last, age] = (later + catch[:last, age]) * raised[:last, age]
    numbers[last:] = numbers[last]
    return numbers, -np.log1p(-np.minimum(catch * raised / numbers, 0.9))


def _filled(table: Array) -> Array:
    """With each column's gaps bridged by straight lines."""
    rows, table = np.arange(len(table)), table.copy()
    for column in np.flatnonzero(np.isnan(table).any(axis=0)):
        known = np.isfinite(table[:, column])
        table[:, column] = np.interp(rows, rows[known], table[known, column])
    return table


def _closed(history: History, closed_years: Sequence[str]) -> Mask:
    years = history.cells.years
    for span in closed_years:
        if not members(span, years):
            raise IncompatibleError(f'closed_years: "{span}" is not among {spans(years[:-1])}.')
    closed = np.isin(years, [year for span in closed_years for year in members(span, years)])
    if (fished := closed & history.fleets[0].seen.any(axis=1)).any():
        raise IncompatibleError(
            f"closed_years has {spans(years[fished])}, but the catch is above zero then. Correct "
            "one or the other."
        )
    return closed
