"""An observation or a process on one stock: its parameters, its states and its data."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import xarray as xr

from fishframe import FishframeError, IncompatibleError, PluginError
from fishframe.interfaces import (
    Array,
    Integers,
    Observation,
    Parameter,
    ParameterSet,
    Population,
    Process,
    Role,
    Rows,
    Scatter,
    States,
    Term,
    Unknowns,
    Values,
    given_biology,
    listing,
    suggest,
)
from fishframe_builtin.estimators.state_space.extensions.data import Data
from fishframe_builtin.estimators.state_space.extensions.tables import (
    observed_rows,
    table_name,
    table_of,
    taken,
)

BIOLOGY = ("stock_weight", "catch_weight", "maturity", "natural_mortality")


class Extension:
    """`slot` begins the full names of its parameters."""

    parameters: Sequence[Parameter]
    states: Mapping[str, States]
    data: Data | None = None

    def __init__(self, slot: str, component: Observation | Process) -> None:
        self.slot, self.component = slot, component

    def values(self, parameters: ParameterSet, unknowns: Unknowns, ages: Integers) -> Values:
        """Its parameters and states. Those by age lie beside the numbers at these `ages`."""
        values = dict(parameters.values(unknowns.parameters, self.slot))
        for name, states in self.states.items():
            shape = np.shape(states.start)
            time = np.reshape(states.years, (-1, *[1] * (len(shape) - 1)))
            rank = ages + 0.5 if shape[1:] == ages.shape else ages[-1] + 1
            values[name] = unknowns.states(states.start, time, rank)
        return values

    def rough_values(self) -> Values:
        own = ParameterSet.of(**{self.slot: (self.component, self.parameters)})
        for name, states in self.states.items():
            if np.shape(states.start)[:1] != (len(states.years),) or name in own.places[self.slot]:
                raise PluginError(
                    f"The states '{name}' need a row of `start` for each of their `years`, and a "
                    "name that no parameter has."
                )
        return {
            **own.values(own.start, self.slot),
            **{n: it.start for n, it in self.states.items()},
        }

    @contextmanager
    def explained(self) -> Iterator[None]:
        try:
            with np.errstate(all="ignore"):
                yield
        except FishframeError as error:
            message = str(error)
            if not message.startswith(self.slot):
                error.args = (f"{self.slot} ('{self.component.name}'): {message}",)
            raise


class Observer(Extension):
    component: Observation

    def __init__(self, slot: str, observation: Observation, stock: xr.Dataset, warnings: list[str]):
        super().__init__(slot, observation)
        self.rows, self._warnings = observed_rows(stock, observation, warnings), warnings

    def has_rows(self) -> bool:
        if not (count := len(self.rows["year"])):
            self._warnings.append(f"'{table_name(self.component)}' is left out: it has no value.")
        return count > 0

    def start_from(self, rough: Population) -> None:
        observation, rows = self.component, self.rows
        with self.explained():
            self.parameters = observation.parameters(rows, rough)
            self.states = observation.states(rows, rough)
            scatter = observation.expect(self.rough_values(), rows, rough)
            name = table_name(observation)
            self.data = Data.checked(name, rows, observation.observed, scatter, self._warnings)

    def written(self, values: Values, population: Population) -> tuple[list[Term], Scatter]:
        """The density of its states, and the distribution of its data."""
        with self.explained():
            terms = list(self.component.density(values, self.rows))
            return terms, self.component.expect(values, self.rows, population)


class Supplier(Extension):
    component: Process

    def __init__(
        self,
        slot: str,
        process: Process,
        supplies: str,
        stock: xr.Dataset,
        years: Integers,
        ages: Integers,
        rough: Array,
        warnings: list[str],
    ) -> None:
        """`rough` may end before the `years` do."""
        super().__init__(slot, process)
        if supplies not in process.can_supply:
            raise IncompatibleError(
                f"{slot}: '{process.name}' cannot supply {supplies}. It supplies "
                f"{listing(process.can_supply)}."
            )
        rows = table_of(stock, process) if process.columns else {}
        rough = rough.take(years - years[0], axis=0, mode="clip")
        self.role = Role(supplies, years, ages, rough, _given_rows(stock, supplies), rows)
        self._given = taken(self.role.given, np.isfinite(self.role.given["value"]))
        with self.explained():
            self.parameters, self.states = process.parameters(self.role), process.states(self.role)
            values: dict[str, Any] = {"f_sd": np.ones(len(ages)), "f_correlation": 0.0}
            table, scatter = self._supplied(values | dict(self.rough_values()))
            if not (np.isfinite(table) & (table >= 0)).all():
                raise PluginError("At its starting values, it must supply finite values from 0 up.")
            if scatter is not None and len(self._given["value"]):
                self.data = Data.checked(supplies, self._given, "value", scatter, warnings)
        self.rough_table = table

    def written(self, values: Values) -> tuple[list[Term], Array, Scatter | None]:
        """The density of its states, its table in the role's years, and that of the given table."""
        with self.explained():
            return list(self.component.density(values, self.role)), *self._supplied(values)

    def _supplied(self, values: Values) -> tuple[Array, Scatter | None]:
        role, given = self.role, self._given
        table = self.component.supply(values, role)
        if np.shape(table)[1:] != role.ages.shape or len(table) < len(role.years):
            raise PluginError(
                f"It supplies a table of shape {np.shape(table)}, but must cover {len(role.years)} "
                f"years and {len(role.ages)} ages."
            )
        at_given = table[given["year"] - role.years[0], given["age"] - role.ages[0]]
        return table[: len(role.years)], self.component.expect(values, given, at_given, role)


def check_biology(names: Sequence[str]) -> None:
    if unknown := [it for it in names if it not in BIOLOGY]:
        raise IncompatibleError(
            f"biology: no process can replace '{unknown[0]}'. {suggest(unknown[0], BIOLOGY)}"
        )


def last_given_year(stock: xr.Dataset, names: Sequence[str]) -> int:
    return max((int(given_biology(stock, it)[0][-1]) for it in names if it in stock), default=0)


def _given_rows(stock: xr.Dataset, name: str) -> Rows:
    if name not in BIOLOGY or name not in stock:
        return {"year": np.zeros(0, int), "age": np.zeros(0, int), "value": np.zeros(0)}
    (years, table), ages = given_biology(stock, name), stock.variables["age"].values
    return {
        "year": years.repeat(len(ages)),
        "age": np.tile(ages, len(years)),
        "value": table.ravel(),
    }
