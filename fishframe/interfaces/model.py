"""A model: one component in each slot."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Literal, Self

from fishframe.errors import ConfigError
from fishframe.interfaces.component import Component
from fishframe.interfaces.mortality import FishingMortality, NaturalMortality
from fishframe.interfaces.noise import Noise
from fishframe.interfaces.optimiser import Optimiser
from fishframe.interfaces.parameter import Parametric
from fishframe.text import suggest

if TYPE_CHECKING:
    from fishframe.interfaces.estimator import Estimator


@dataclass(frozen=True)
class Model:
    """Everything but the data that decides a result."""

    estimator: "Estimator"
    natural_mortality: NaturalMortality
    fishing_mortality: FishingMortality
    process_noise: Noise
    catch_noise: Noise
    optimiser: Optimiser
    starts: int | None = None
    seed: int = 0

    @property
    def components(self) -> dict[str, Component]:
        """The estimator and the components that it uses, by slot."""
        return {slot: getattr(self, slot) for slot in ("estimator", *self.estimator.uses)}

    def describe(self) -> dict[str, Any]:
        """The model as the keys of a study file's `[model]`."""
        described: dict[str, Any] = {
            slot: {"use": component.name, **component.model_dump(mode="json", exclude_none=True)}
            for slot, component in self.components.items()
        }
        return described if self.starts is None else {**described, "starts": self.starts}

    def with_parameters(
        self, setting: Literal["fix", "start"], values: Mapping[str, float]
    ) -> Self:
        """The model with parameters, given by their full names, fixed or started at `values`."""
        slots = {slot: c for slot, c in self.components.items() if isinstance(c, Parametric)}
        added: dict[str, dict[str, float]] = {}
        for full_name, value in values.items():
            slot, _, name = full_name.partition(".")
            if slot not in slots:
                raise ConfigError(f"'{full_name}' must begin with a slot. {suggest(slot, slots)}")
            added.setdefault(slot, {})[name] = float(value)
        changed: dict[str, Any] = {
            slot: slots[slot].model_copy(update={setting: getattr(slots[slot], setting) | new})
            for slot, new in added.items()
        }
        return replace(self, **changed)
