"""What an optimiser is given, and what it returns."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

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
        return self._equations.bounded_step(self.point, self.gradient, damping, lower, upper)

    @cached_property
    def _equations(self) -> NormalEquations:
        return NormalEquations(self.jacobian, self.weights)


@dataclass(frozen=True, eq=False)
class Problem:
    """Minimise `objective` between finite bounds. It is inf where the model makes no sense.

    An optimiser may use `gradient`, `curvature` and `linearise` where a problem has them.
    `curvature` approximates the Hessian at a point by a positive semi-definite matrix.
    `linearise` takes a point and a smoothing: the share of a typical residual over which corners
    are rounded, which matters only when the objective is not `smooth`.
    """

    objective: Callable[[Array], float]
    start: Array
    lower: Array
    upper: Array
    gradient: Callable[[Array], Array] | None = None
    linearise: Callable[[Array, float], LocalModel] | None = None
    smooth: bool = True
    curvature: Callable[[Array], Array] | None = None


@dataclass(frozen=True, eq=False)
class Solution:
    """The best point found. Whether it is an optimum is judged by the core, not the optimiser.

    `details` is kept in the result, so it must be fit for JSON.
    """

    point: Array
    value: float
    evaluations: int = 0
    details: Mapping[str, Any] = field(default_factory=dict)
