"""Which rows have which noise family."""

from dataclasses import dataclass, replace

import numpy as np

from fishframe import IncompatibleError
from fishframe.interfaces import (
    Array,
    Distribution,
    Integers,
    Model,
    Noise,
    Parameter,
    ParameterSet,
    create,
)
from fishframe_builtin.estimators.state_space.layout import CATCH, SURVIVAL, Layout
from fishframe_builtin.estimators.state_space.settings.options import Options

_HELD = ("location", "scale")


@dataclass(frozen=True, eq=False)
class Standard:
    """A member of a family, moved to a mean of 0 and scaled to an sd of 1."""

    given: Distribution

    def log_density(self, e: Array) -> Array:
        given = self.given
        return given.log_density(given.mean + given.sd * e) + float(np.log(given.sd))

    def quantile(self, probability: Array) -> Array:
        return (self.given.quantile(probability) - self.given.mean) / self.given.sd

    @property
    def peak(self) -> float:
        return (self.given.mode - self.given.mean) / self.given.sd


@dataclass(frozen=True, eq=False)
class Family:
    """`shapes` gives the full name, in the model, of each of the noise's other parameters."""

    noise: Noise
    rows: Integers
    shapes: dict[str, str]

    def at(self, parameters: ParameterSet, vector: Array) -> Standard:
        values = {it.name: it.start for it in self.noise.parameters()}
        values |= {name: vector[parameters.names.index(it)] for name, it in self.shapes.items()}
        return Standard(Distribution(self.noise, values))


class Families:
    """`members` are those that are not Gaussian, and so need expectation propagation."""

    def __init__(self, layout: Layout, options: Options, model: Model) -> None:
        self.members: list[Family] = []
        self.slots: dict[str, tuple[Noise, list[Parameter]]] = {}
        self.own_parameters: list[Parameter] = []
        """The shapes of the surveys that have a family of their own."""
        roles, fleets = layout.roles, layout.history.fleets
        # Nothing observes the last year, so its noise cannot change the likelihood.
        part = np.where(roles.year < roles.year.max(), roles.part, -1)
        plain = part > CATCH
        for number, fleet in enumerate(fleets[1:], CATCH + 1):
            if (own := options.surveys.get(fleet.name)) and own.noise:
                self._add_own(create(Noise, own.noise), fleet.name, np.flatnonzero(part == number))
                plain &= part != number
        users = {
            "process_noise": part == SURVIVAL,
            "catch_noise": part == CATCH,
            "survey_noise": plain,
        }
        for slot, rows in users.items():
            noise = getattr(model, slot)
            shapes = _shapes(noise, slot) if rows.any() else []
            self.slots |= {slot: (noise, shapes)} if rows.any() else {}
            self._add(noise, np.flatnonzero(rows), {it.name: f"{slot}.{it.name}" for it in shapes})

    def _add_own(self, noise: Noise, source: str, rows: Integers) -> None:
        shapes = _shapes(noise, f"surveys.{source}.noise")
        chosen = ParameterSet.of(noise=(noise, shapes))
        names = {it.name: f"noise_{it.name}[{source}]" for it in shapes}
        for i, it in enumerate(shapes):
            bounded = replace(it, lower=chosen.lower[i], upper=chosen.upper[i])
            own = replace(
                bounded, name=names[it.name], start=chosen.start[i], fixed=not chosen.free[i]
            )
            self.own_parameters.append(own)
        self._add(noise, rows, {name: f"estimator.{it}" for name, it in names.items()})

    def _add(self, noise: Noise, rows: Integers, shapes: dict[str, str]) -> None:
        if len(rows) and not noise.is_gaussian:
            self.members.append(Family(noise, rows, shapes))


def _shapes(noise: Noise, key: str) -> list[Parameter]:
    if held := [name for name in _HELD if name in {*noise.fix, *noise.start, *noise.bounds}]:
        raise IncompatibleError(
            f"{key}: in 'state-space' every noise has a mean of 0 and an sd that belongs to the "
            f"estimator, so `{held[0]}` cannot be set. Set the estimator's `catch_sd`, `survey_sd` "
            "or `survival_sd`."
        )
    return [it for it in noise.parameters() if it.name not in _HELD]
