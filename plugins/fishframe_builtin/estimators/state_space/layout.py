"""The model on one stock: its rows, and the parameters that each row takes."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fishframe import IncompatibleError
from fishframe.interfaces import Array, Integers, Mask, Recruitment, spans
from fishframe_builtin.estimators.state_space.crude import States
from fishframe_builtin.estimators.state_space.equations import (
    FISHING_STEP,
    SURVIVING,
    Measure,
    Measures,
    Rows,
    measure_of,
)
from fishframe_builtin.estimators.state_space.history import Fleet, History
from fishframe_builtin.estimators.state_space.settings.grouping import ONE, ZERO, Places, Structure

F_STEP, SURVIVAL, RECRUITS, CATCH = range(4)
"""The parts of the model, in the order that they act in a year. The surveys follow the catch."""


@dataclass(frozen=True, eq=False)
class Roles:
    """What each row is, and the places of its parameters in the extended vector."""

    part: Integers
    year: Integers
    age: Integers
    """The place of its first age, or the number of its group of F."""
    series: Integers
    """-1 unless it is an observation."""
    datum: Array
    """The log observation, NaN if there is none, or 0 in a row that predicts a state."""
    factor: Integers
    """A catchability, which multiplies the prediction, or a multiplier, which divides it."""
    power: Integers
    sd: Integers
    sd_factor: Array

    def __getitem__(self, chosen: Mask) -> "Roles":
        return Roles(*(column[chosen] for column in vars(self).values()))


class Layout:
    """`all_rows` have every series in every year. `rows` are those that enter the likelihood."""

    def __init__(
        self, history: History, structure: Structure, states: States, recruitment: Recruitment
    ) -> None:
        self.history, self.structure, self.states = history, structure, states
        measures = [
            Measure(FISHING_STEP),
            Measure(SURVIVING, 1.0, 1.0, 1.0),
            self._parents(recruitment),
            *(
                measure_of(it.measures, it.timing, history.cells, f"The index '{it.name}'")
                for it in history.fleets
            ),
        ]
        self.measures = Measures(measures, states.numbers, states.fishing, states.groups)
        parts = [self._f_steps(), self._survival(), self._recruits(recruitment)]
        series = 0
        for fleet, places in zip(history.fleets, structure.fleets, strict=True):
            parts.append(self._observations(fleet, places, series))
            series += len(fleet.first)
        self.all_rows, self.all_roles = _stacked(parts)
        used = np.isfinite(self.all_roles.datum)
        self.roles = self.all_roles[used]
        self.equations = self.measures.equations(self.all_rows[used])
        self._check_sums()
        self.links = self._links()
        """On (row, link): places whose product is a row's correlation with the row before."""
        self.linked = self.links[:, 0] != ZERO
        self.width = self._width()

    def _parents(self, recruitment: Recruitment) -> Measure:
        if recruitment.follows == "recruits":
            return Measure(SURVIVING)
        user = f"The recruitment '{recruitment.name}'"
        return measure_of("spawning-biomass", 0, self.history.cells, user)

    def _f_steps(self) -> dict[str, Any]:
        later, groups = self.states.groups[1:], np.arange(self.states.groups.shape[1])
        first_ages = [it[0] for it in self.structure.f_groups] - self.history.cells.ages[0]
        return _part(later, groups, groups, groups, self.structure.f_sd[first_ages])

    def _survival(self) -> dict[str, Any]:
        later = self.states.numbers[1:, 1:]
        ages = np.arange(1, later.shape[1] + 1)
        last = ages - 1 + self.history.plus_group * (ages == ages[-1])
        return _part(later, ages, ages - 1, last, self.structure.process_sd[1:])

    def _recruits(self, recruitment: Recruitment) -> dict[str, Any]:
        later, cells = self.states.numbers[1:, :1], self.history.cells
        part = _part(later, 0, 0, 0, self.structure.process_sd[0])
        if recruitment.follows == "spawners":
            part["parent_year"] = np.maximum(part["year"] - cells.ages[0], 0)
            part["last"] = len(cells.ages) - 1
            # Recruits that count among their own parents would let the last, unobserved year
            # change the likelihood.
            part["first"] = (part["parent_year"] == len(later)).astype(int)
        return part

    def _observations(self, fleet: Fleet, places: Places, first_series: int) -> dict[str, Any]:
        is_catch, years = fleet.type == "catch", np.arange(len(fleet.values))[:, None]
        multiplier = self.structure.multiplier[:, fleet.first]
        return _part(
            np.full(fleet.values.shape, -1),
            fleet.first,
            fleet.first,
            fleet.last,
            places.sd[fleet.first],
        ) | {
            "year": years,
            "parent_year": years,
            "series": first_series + np.arange(len(fleet.first)),
            "datum": np.log(np.where(fleet.seen, fleet.values, np.nan)),
            "factor": multiplier if is_catch else places.catchability[fleet.first],
            "power": places.power[fleet.first],
            "sd_factor": fleet.sd_factor,
        }

    def _links(self) -> Integers:
        """A missing age keeps its place, so a link across it is the product of two or more."""
        roles, structure = self.roles, self.structure
        tables = np.full((CATCH + len(structure.fleets), len(structure.f_sd)), ZERO)
        tables[F_STEP] = structure.f_correlation
        tables[CATCH:] = [places.correlation for places in structure.fleets]
        follows = (np.diff(roles.part) == 0) & (np.diff(roles.year) == 0)
        follows &= tables[roles.part[1:], roles.age[:-1]] != ZERO
        gaps = np.diff(roles.age) * follows
        links = np.full((len(roles.age), max(gaps.max(), 1)), ONE)
        for step in range(links.shape[1]):
            rows = np.flatnonzero(gaps > step)
            links[rows + 1, step] = tables[roles.part[rows], roles.age[rows] + step]
        links[1:][~follows, 0] = links[0, 0] = ZERO
        links[(links == ZERO).any(axis=1), 0] = ZERO
        return links

    def _width(self) -> int:
        """How far from its diagonal the Hessian reaches."""
        column, starts = self.equations.column, self.equations.entry_starts[:-1]
        low, high = np.minimum.reduceat(column, starts), np.maximum.reduceat(column, starts)
        across = np.maximum(high[1:] - low[:-1], high[:-1] - low[1:])[self.linked[1:]]
        return int(max((high - low).max(), across.max(initial=0), self.states.per_year))

    def _check_sums(self) -> None:
        empty = self.equations.row[np.diff(self.equations.term_starts) == 0]
        if not len(empty):
            return
        part = self.roles.part[empty[0]]
        years = spans(
            self.history.cells.years[self.roles.year[empty[self.roles.part[empty] == part]]]
        )
        if part == RECRUITS:
            raise IncompatibleError(
                f"The recruits of {years} have no spawning biomass to come from. Check the "
                "weights and the maturity, or use the recruitment 'random-walk'."
            )
        fleet = self.history.fleets[part - CATCH]
        raise IncompatibleError(
            f"The index '{fleet.name}' measures {fleet.measures}, but its ages have none in "
            f"{years}. Check its `ages`, the weights and the maturity."
        )


def _part(lead: Integers, age: Any, first: Any, last: Any, sd: Any) -> dict[str, Any]:
    """Rows on (year, column) that each step from the year before. Values broadcast."""
    years = np.arange(len(lead))[:, None]
    return {
        "lead": lead,
        "year": years + 1,
        "parent_year": years,
        "age": age,
        "first": first,
        "last": last,
        "series": -1,
        "datum": 0.0,
        "factor": ONE,
        "power": ONE,
        "sd": sd,
        "sd_factor": 1.0,
    }


def _stacked(parts: list[dict[str, Any]]) -> tuple[Rows, Roles]:
    sizes = [part["lead"].size for part in parts]
    number = np.repeat(np.arange(len(parts)), sizes)
    columns: dict[str, Any] = {
        key: np.empty(len(number), float if key in ("datum", "sd_factor") else np.intp)
        for key in parts[0]
    }
    for part, end, size in zip(parts, np.cumsum(sizes), sizes, strict=True):
        for key, values in part.items():
            columns[key][end - size : end].reshape(part["lead"].shape)[:] = values
    lead, parent_year, first, last = map(columns.pop, ("lead", "parent_year", "first", "last"))
    return Rows(lead, number, parent_year, first, last), Roles(part=number, **columns)
