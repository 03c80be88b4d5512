"""What an optimiser is given, and what it returns."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from fishframe.numerics.arrays import Array
from fishframe.numerics.normal_equations import NormalEquations


@dataclass(frozen=True, eq=False)
class LocalModel:
    """A loss on residuals, linearised at `point`. Its curvature is J' diag(weights) J.

    `loss` stands in for the objective near the point: any corner is rounded and the noise's
    scale is held. `value` and `gradient` are those of `loss`.
    """

    point: Array
    value: float
    gradient: Array
    jacobian: csr_array
    weights: Array
    loss: Callable[[Array], float]

    def step(self, damping: float, lower: Array, upper: Array) -> Array:
        """Where a Levenberg-Marquardt step leads, inside the bounds."""
        point, equations = self.point, self._equations
        # The second term restrains a parameter whose effect has all but vanished.
        ridge = damping * (equations.diagonal * 1e-3 + 1e2 / (upper - lower) ** 2)
        free = np.where(self.gradient > 0, point > lower, point < upper)
        move = equations.solve(-self.gradient, ridge, free)
        for _ in range(4):
            reached = np.clip(point + move, lower, upper)
            stopped = free & (reached != point + move)
            if not stopped.any():
                break
            # The other parameters counted on moves that a bound cut short: solve for them again.
            free &= ~stopped
            forced = np.where(free, 0.0, reached - point)
            pull = (self.weights * (self.jacobian @ forced)) @ self.jacobian
            move = forced + equations.solve(-self.gradient - pull, ridge, free)
        return np.clip(point + move, lower, upper)

    @cached_property
    def _equations(self) -> NormalEquations:
        return NormalEquations(self.jacobian, self.weights)


@dataclass(frozen=True, eq=False)
class Problem:
    """Minimise `objective` between finite bounds. It is inf where the model makes no sense.

    An optimiser may use `gradient` and `linearise` where a problem has them. `linearise` takes a
    point and a smoothing: the share of a typical residual over which corners are rounded, which
    matters only when the objective is not `smooth`.
    """

    objective: Callable[[Array], float]
    start: Array
    lower: Array
    upper: Array
    gradient: Callable[[Array], Array] | None = None
    linearise: Callable[[Array, float], LocalModel] | None = None
    smooth: bool = True


@dataclass(frozen=True, eq=False)
class Solution:
    """The best point found. Whether it is an optimum is judged by the core, not the optimiser.

    `details` is kept in the result, so it must be fit for JSON.
    """

    point: Array
    value: float
    evaluations: int = 0
    details: Mapping[str, Any] = field(default_factory=dict)
