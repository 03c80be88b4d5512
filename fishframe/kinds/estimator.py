"""Estimators: from a stock to a result."""

from abc import abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar, Literal, Self

import numpy as np
import xarray as xr

from fishframe.errors import ConfigError, IncompatibleError
from fishframe.kinds.component import Component
from fishframe.kinds.mortality import FishingMortality, NaturalMortality
from fishframe.kinds.noise import Noise
from fishframe.kinds.optimiser import Optimiser
from fishframe.kinds.parameter import Parametric
from fishframe.text import suggest

if TYPE_CHECKING:
    from matplotlib.axes import Axes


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


class Estimator(Parametric):
    """Estimates abundance and mortality. Its own parameters are named `estimator.<name>`."""

    kind = "estimator"
    needs: ClassVar[tuple[str, ...]] = ("catch",)
    """The variables that the stock must have."""
    uses: ClassVar[tuple[str, ...]] = ("natural_mortality", "optimiser")
    """The slots of the model that affect the result."""
    defaults: ClassVar[Mapping[str, str]] = {}
    """Components, by slot, that suit it better than the usual defaults."""

    def check(self, stock: xr.Dataset, model: Model) -> None:
        """Raise `IncompatibleError`, with the remedy, if the model cannot work on this stock."""
        for variable in self.needs:
            if variable not in stock or stock[variable].isnull().all():
                key = "indices" if variable.startswith("index") else variable
                raise IncompatibleError(
                    f"The estimator '{self.name}' needs `{key}`, which the data lacks. "
                    "Add it, or choose another estimator."
                )

    @abstractmethod
    def estimate(self, stock: xr.Dataset, model: Model) -> xr.Dataset:
        """Fit the model, and leave the stock unchanged. `build_result` makes the dataset."""

    def simulate(
        self, stock: xr.Dataset, model: Model, result: xr.Dataset, rng: np.random.Generator
    ) -> tuple[xr.Dataset, xr.Dataset] | None:
        """For the self-test: a new stock drawn from the fitted model, and its truth.

        The truth holds the true values of the result's yearly totals, under the same names.
        """
        return None

    def figures(self, result: xr.Dataset) -> "Mapping[str, Callable[[Axes], object]]":
        """More figures for the report: for each caption, a function that draws on given axes."""
        return {}
