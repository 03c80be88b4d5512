"""The most likely states at given parameters, and Laplace's approximation there.

L = J(u*) + ln det H / 2 - d ln(2 pi) / 2
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fishframe.interfaces import Array, Integers
from fishframe_builtin.estimators.state_space.adjoints import (
    Spreads,
    innovation_moments,
    pull_back,
    spreads_of,
    times_precision,
)
from fishframe_builtin.estimators.state_space.hessian import (
    add_bends,
    add_gauss_newton,
    factorise,
    inverse_band,
    solve,
)
from fishframe_builtin.estimators.state_space.layout import Layout
from fishframe_builtin.estimators.state_space.residuals import (
    Residuals,
    Sums,
    Whitening,
    residuals_at,
    sums_at,
)

_ITERATIONS = 80
_LONGEST = 3.0  # of a step in any log state
_QUADRATIC = 1e-7  # a step that promises less than this is lost in the rounding of J


class Anchors(NamedTuple):
    """A weak prior for the first year's numbers of cohorts that are never observed alone."""

    places: Integers
    mean: Array
    precision: Array


@dataclass(frozen=True, eq=False)
class Joint:
    """J as a function of the states: the model with its parameters put in."""

    layout: Layout
    natural: Array
    base: Array
    phi: Callable[[Array], Array]
    whitening: Whitening
    anchors: Anchors

    def at(self, u: Array) -> "Point":
        equations = self.layout.equations
        sums = sums_at(equations, u, self.natural)
        phi = self.phi(sums.value)
        found = residuals_at(equations, u, sums, phi, self.base, self.whitening)
        places, mean, precision = self.anchors
        if len(places):
            pull = precision * (u[places] - mean)
            found.gradient[places] += pull
            found = found._replace(loss=found.loss + float(pull @ (u[places] - mean)) / 2)
        return Point(u, sums, phi, found)

    def exact_factor(self, point: "Point") -> Array | None:
        band = self._band(point, self.whitening)
        add_bends(band, self.layout.equations, point.sums, point.phi, point.residuals.pull)
        return factorise(band)

    def safe_factor(self, point: "Point") -> Array | None:
        """Of a matrix that leads downhill where the Hessian may not: Gauss and Newton's."""
        band = self._band(point, self.whitening._replace(w=np.maximum(self.whitening.w, 0.05)))
        band[:, 0] += 1e-4
        return factorise(band)

    def _band(self, point: "Point", whitening: Whitening) -> Array:
        band = np.zeros((len(point.u), self.layout.width + 1))
        band[self.anchors.places, 0] = self.anchors.precision
        add_gauss_newton(band, self.layout.equations, point.residuals.slope, whitening)
        return band


class Point(NamedTuple):
    u: Array
    sums: Sums
    phi: Array
    residuals: Residuals


@dataclass(frozen=True, eq=False)
class Mode:
    """The minimum of J, with the factor of its exact Hessian. The rest is found when asked for."""

    joint: Joint
    point: Point
    factor: Array

    @cached_property
    def value(self) -> float:
        """L, without its constants. The last term mends a mode that is not quite exact."""
        found = self.point.residuals
        return float(found.loss + np.log(self.factor[:, 0]).sum() - self.lag @ found.gradient)

    @cached_property
    def sigma(self) -> Array:
        return inverse_band(self.factor)

    @cached_property
    def spreads(self) -> Spreads:
        layout, (_, sums, phi, found) = self.joint.layout, self.point
        whitening = self.joint.whitening
        return spreads_of(
            layout.equations, layout.linked, sums, phi, found.slope, whitening, self.sigma
        )

    @cached_property
    def lag(self) -> Array:
        """Sigma dG/du: how far the mean of the states lies below their mode."""
        by_r = times_precision(self.joint.whitening, self.spreads.bias)
        return solve(self.factor, self.pulled_back(by_r, self.spreads.by_slope)[0])

    @cached_property
    def moments(self) -> tuple[Array, Array, Array]:
        """See `innovation_moments`."""
        joint, found = self.joint, self.point.residuals
        return innovation_moments(
            joint.layout.equations, found, joint.whitening, self.spreads, self.lag
        )

    def pulled_back(self, by_r: Array, by_slope: Array) -> tuple[Array, Array, Array]:
        """Derivatives by the states, by natural mortality, and by phi."""
        u, sums, phi, found = self.point
        by_state, by_natural = np.zeros(len(u)), np.zeros(len(self.joint.natural))
        equations, terms = self.joint.layout.equations, self.spreads.terms
        by_phi = pull_back(
            equations, sums, phi, found.pull, terms, by_r, by_slope, by_state, by_natural
        )
        return by_state, by_natural, by_phi


def find_mode(
    joint: Joint, u: Array, guide: Array | None, tolerance: float, patience: int
) -> Mode | None:
    """Newton's method. `guide` is the factor at nearby parameters, and saves the first one.

    It gives up after `patience` steps at which the Hessian is not positive definite.
    """
    point = joint.at(u)
    if not np.isfinite(point.residuals.loss):
        return None
    if guide is not None:
        point = _descend(joint, point, guide, tries=1) or point
    for _ in range(_ITERATIONS):
        exact = joint.exact_factor(point)
        patience -= exact is None
        if patience < 0 or (factor := joint.safe_factor(point) if exact is None else exact) is None:
            return None
        gradient = point.residuals.gradient
        step = solve(factor, gradient)
        if gradient @ step < tolerance:
            return None if exact is None else Mode(joint, point, exact)
        if (lower := _descend(joint, point, factor, tries=12, step=step)) is None:
            return None
        point = lower
    return None


def _descend(
    joint: Joint, point: Point, factor: Array, tries: int, step: Array | None = None
) -> Point | None:
    found = point.residuals
    step = solve(factor, found.gradient) if step is None else step
    if found.gradient @ step < _QUADRATIC and tries > 1:
        return joint.at(point.u - step)
    step = step / max(1.0, np.abs(step).max() / _LONGEST)
    for _ in range(tries):
        trial = joint.at(point.u - step)
        if trial.residuals.loss < found.loss + 1e-10:
            return trial
        if tries > 1 and np.isfinite(trial.residuals.loss):
            # A small sd makes a narrow, curved valley. The step left it, so step back in.
            trial = joint.at(trial.u - solve(factor, trial.residuals.gradient))
            if trial.residuals.loss < found.loss:
                return trial
        step = step / 2
    return None
