"""Terms: the parts of a model's density."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from fishframe.engine.formulas.tracing import common_shape
from fishframe.numerics.arrays import Array, Integers


class Density(Protocol):
    """A distribution with one peak, a mean of 0 and an sd of 1."""

    @property
    def peak(self) -> float: ...

    def log_density(self, e: Array) -> Array: ...

    def quantile(self, probability: Array) -> Array: ...


class Family(Protocol):
    """A `Density` whose shape may depend on the parameters at some places."""

    @property
    def places(self) -> Sequence[int]: ...

    def at(self, vector: Array) -> Density: ...


@dataclass(frozen=True, eq=False)
class Term:
    """One formula for many rows of a model: a residual with its sd, a log density, or both.

    Each is an array, computed with numpy from the model's `Unknowns` and from data. They broadcast.

    - `residual`: what has a mean of zero, such as a log observation minus its prediction.
    - `sd`: the standard deviation of the residual. The rows are independent.
    - `log_density`: for whatever is not a residual, such as a count, or a prior.
    - `noise`: None if the residuals are Gaussian. Otherwise `noise.at(vector)` gives their
      distribution at an sd of 1, with its `log_density`, `quantile` and `peak`. `noise.places` are
      those of the parameters of its shape.
    - `groups`: for speed alone, a number for each row. Neighbouring rows with the same number are
      computed together, which pays if most of their formulas is the same.
    """

    residual: Array | None = None
    sd: Array | float = 1.0
    log_density: Array | float = 0.0
    noise: Family | None = None
    groups: Integers | None = None

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape in which its rows lie."""
        parts: tuple[Any, ...] = self.residual, self.sd, self.log_density
        return common_shape(*(it for it in parts if it is not None))
