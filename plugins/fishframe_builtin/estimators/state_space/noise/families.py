"""Which part of the model has which noise family."""

from dataclasses import dataclass, replace

import numpy as np

from fishframe import IncompatibleError
from fishframe.interfaces import (
    Array,
    Distribution,
    Model,
    Noise,
    Parameter,
    ParameterSet,
    create,
)
from fishframe_builtin.estimators.state_space.history import History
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
    """A noise whose parameters of shape, by their `names`, lie at `places` in the vector."""

    noise: Noise
    names: list[str]
    places: list[int]

    def at(self, vector: Array) -> Standard:
        values = {it.name: it.start for it in self.noise.parameters()}
        values |= zip(self.names, vector[self.places], strict=True)
        return Standard(Distribution(self.noise, values))


class Noises:
    """The noise of survival and of each source, and the parameters of their shapes."""

    def __init__(self, history: History, options: Options, model: Model) -> None:
        self.slots: dict[str, tuple[Noise, list[Parameter]]] = {}
        self.own_parameters: list[Parameter] = []
        """The shapes of the surveys that have a family of their own."""
        self._shapes: dict[str, tuple[Noise, dict[str, str]]] = {}
        """By slot or survey: the noise, and the full name of each parameter of its shape."""
        self._keys = ["process_noise", "catch_noise"]
        for source in history.sources[1:]:
            if (own := options.surveys.get(source.name)) and own.noise:
                self._add_own(create(Noise, own.noise), source.name)
            else:
                self._keys.append("survey_noise")
        for slot in ("process_noise", "catch_noise", "survey_noise"):
            if slot in self._keys:
                noise = getattr(model, slot)
                self.slots[slot] = noise, (shapes := _shapes(noise, slot))
                self._shapes[slot] = noise, {it.name: f"{slot}.{it.name}" for it in shapes}

    def families(self, parameters: ParameterSet) -> list[Family | None]:
        """Of survival, and then of each source. Gaussian noise needs none."""
        families = {
            key: Family(noise, list(names), list(map(parameters.names.index, names.values())))
            for key, (noise, names) in self._shapes.items()
            if not noise.is_gaussian
        }
        return [families.get(key) for key in self._keys]

    def _add_own(self, noise: Noise, source: str) -> None:
        key = f"surveys.{source}.noise"
        shapes = _shapes(noise, key)
        chosen = ParameterSet.of(noise=(noise, shapes))
        names = {it.name: f"noise_{it.name}[{source}]" for it in shapes}
        for i, it in enumerate(shapes):
            bounded = replace(it, lower=chosen.lower[i], upper=chosen.upper[i])
            own = replace(
                bounded, name=names[it.name], start=chosen.start[i], fixed=not chosen.free[i]
            )
            self.own_parameters.append(own)
        self._keys.append(key)
        self._shapes[key] = noise, {name: f"estimator.{it}" for name, it in names.items()}


def _shapes(noise: Noise, key: str) -> list[Parameter]:
    if held := [name for name in _HELD if name in {*noise.fix, *noise.start, *noise.bounds}]:
        raise IncompatibleError(
            f"{key}: in 'state-space' every noise has a mean of 0 and an sd that belongs to the "
            f"estimator, so `{held[0]}` cannot be set. Set the estimator's `catch_sd`, `survey_sd` "
            "or `survival_sd`."
        )
    return [it for it in noise.parameters() if it.name not in _HELD]
