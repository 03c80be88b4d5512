"""The keys of a study file's `[model]`, and the model that they stand for on a given stock."""

from contextlib import suppress
from typing import Any, Self

import xarray as xr
from pydantic import Field, field_validator

from fishframe import registry
from fishframe.errors import ConfigError, IncompatibleError, explained_by
from fishframe.kinds.estimator import Estimator, Model
from fishframe.kinds.settings import Settings

_KINDS = {
    "natural_mortality": "natural-mortality",
    "fishing_mortality": "fishing-mortality",
    "process_noise": "noise",
    "catch_noise": "noise",
    "optimiser": "optimiser",
}
_DEFAULTS = {
    "natural_mortality": "u-shaped",
    "fishing_mortality": "logistic",
    "process_noise": "gaussian",
    "catch_noise": "gaussian",
    "optimiser": "least-squares",
}
_DEFAULT_ESTIMATORS = {"abundance": ("kalman", "grid"), "index": ("kafka",)}


class ModelSettings(Settings):
    """A component is a name, or a table of options with the name under `use`."""

    estimator: Any = None
    """Default: `kalman` for Gaussian noise, `grid` for any other, `kafka` without `abundance`."""
    natural_mortality: Any = None
    """Default: `given` if the data has it; else `u-shaped`, or `constant` for `kafka`."""
    fishing_mortality: Any = None
    """Default: `given` if the data has it, else `logistic`."""
    noise: Any = None
    """Sets both `process_noise` and `catch_noise`. Default: `gaussian`."""
    process_noise: Any = None
    """The noise in survival from one year to the next."""
    catch_noise: Any = None
    """The noise in the catch."""
    optimiser: Any = None
    """Default: `least-squares`."""
    starts: int | None = Field(default=None, ge=1, le=1000)
    """How many starts to fit from. Default: 12 where a form has local optima, else 1."""

    @field_validator("natural_mortality", "fishing_mortality")
    @classmethod
    def _is_no_rate(cls, choice: Any) -> Any:
        if isinstance(choice, int | float | list):
            raise ValueError("a known rate belongs in the data. Here, name a form of mortality.")
        return choice

    def under(self, own: "ModelSettings") -> Self:
        """These settings as the shared base of a model that has its `own`."""
        replaced = {} if own.noise is None else {"process_noise": None, "catch_noise": None}
        return self.model_copy(update=replaced | {k: v for k, v in own if v is not None})

    def resolve(self, stock: xr.Dataset, seed: int) -> Model:
        """The model, with its defaults filled in and checked against the stock."""
        if isinstance(seed, bool) or not hasattr(seed, "__index__") or not 0 <= seed < 2**63:
            raise ConfigError(f"seed must be a whole number from 0 up, not {seed!r}.")
        if self.estimator is not None:
            with explained_by("estimator"):
                estimator = registry.create("estimator", self.estimator)
            return self._around(estimator, stock, seed)
        if "abundance" not in stock and "index" not in stock:
            raise IncompatibleError("The data has only a catch. Add `abundance` or `indices`.")
        *preferred, last_resort = _DEFAULT_ESTIMATORS[
            "abundance" if "abundance" in stock else "index"
        ]
        for name in preferred:
            with suppress(IncompatibleError):
                return self._around(registry.create("estimator", name), stock, seed)
        return self._around(registry.create("estimator", last_resort), stock, seed)

    def _around(self, estimator: Estimator, stock: xr.Dataset, seed: int) -> Model:
        from_data = {slot: "given" for slot in _KINDS if slot in stock}
        defaults, components = {**_DEFAULTS, **estimator.defaults, **from_data}, {}
        for slot, kind in _KINDS.items():
            key = "noise" if kind == "noise" and getattr(self, slot) is None else slot
            with explained_by(key):
                choice = getattr(self, key)
                components[slot] = registry.create(
                    kind, defaults[slot] if choice is None else choice
                )
        model = Model(estimator, **components, starts=self.starts, seed=int(seed))
        estimator.check(stock, model)
        return model
