"""The negative log likelihood of the parameters, with the states integrated out.

Each evaluation starts from the best one so far, so it usually takes one or two Newton steps.
"""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from fishframe import FitError
from fishframe.interfaces import Array
from fishframe_builtin.estimators.state_space.derivatives import average_information, gradient_of
from fishframe_builtin.estimators.state_space.mode import Joint, Mode, find_mode
from fishframe_builtin.estimators.state_space.sites import Settled, settle
from fishframe_builtin.estimators.state_space.stock_model import Coefficients, Specification

SETTLED = 1e-3
"""Sites that a sweep changes by less than this give L to about 0.001."""

_ROUGH = 3e-3
_MOST_UNSETTLED = 3
_CAUTIOUS_VARIANCE = 1.2
_STEP = 1e-4  # for the Hessian
_UNINFORMED_SD, _ANCHOR_SD = 2.0, 1.0


@dataclass(frozen=True, eq=False)
class Evaluation:
    coefficients: Coefficients
    settled: Settled

    @property
    def mode(self) -> Mode:
        return self.settled.mode

    @cached_property
    def value(self) -> float:
        own, states = self.mode.joint.whitening.own, len(self.mode.point.u)
        constant = (len(own) - states) * np.log(2 * np.pi) / 2 - np.log(own).sum()
        return float(
            self.mode.value + constant + sum(it.correction.sum() for it in self.settled.tilted)
        )


class Likelihood:
    """A function of the parameters' vector. With `gaussian`, it takes all noise as that.

    With `cautious`, no site may leave an innovation much less certain than its noise alone would.
    Sweeps then settle where a posterior has two peaks, and L is approximate to about 1.
    """

    def __init__(
        self,
        specification: Specification,
        gaussian: bool,
        near: Mode | None = None,
        cautious: bool = False,
    ) -> None:
        self.specification, self._near, self.is_cautious = specification, near, cautious
        self._families = [] if gaussian else specification.families.members
        self._best: Evaluation | None = None
        self._unsettled = 0
        self._curvature: Array | None = None
        self._latest: tuple[bytes, Evaluation | None] = (b"", None)
        self.sensitivity = np.empty(0)
        """Of the mode to each coordinate of a point, on (state, coordinate). `hessian` sets it."""

    def __call__(self, vector: Array) -> float:
        found = self._cached(vector)
        return found.value if found else np.inf

    def at(self, vector: Array) -> Evaluation:
        if (found := self._cached(vector)) is None:
            raise FitError("The model cannot estimate the stock at these values of its parameters.")
        return found

    def gradient(self, vector: Array) -> Array:
        return self._gradient(self._cached(vector))

    def curvature(self, vector: Array) -> Array:
        if (found := self._cached(vector)) is None:
            return np.eye(len(vector))
        self._curvature = average_information(
            self.specification, found.coefficients, found.mode, self._families
        )
        return self._curvature

    def latest_curvature(self, vector: Array) -> Array:
        """Good enough to judge convergence, where no standard errors are wanted."""
        return self.curvature(vector) if self._curvature is None else self._curvature

    def hessian(self, vector: Array) -> Array:
        """By differences of the gradient, which also show how the mode moves."""
        parameters = self.specification.parameters
        step = 30 * _STEP if self._families else _STEP
        self._near = self.at(vector).mode
        centre = self._best = self._evaluate(vector, step / 1000) or self.at(vector)
        self._near, self._latest = centre.mode, (vector.tobytes(), centre)
        point, free = parameters.point(vector), np.flatnonzero(parameters.free)
        steps = np.where(point + step > parameters.point(parameters.upper), -step, step)
        slopes = parameters.slopes(vector)
        gradient = self._gradient(centre)[free] * slopes
        matrix = np.zeros((len(vector), len(vector)))
        self.sensitivity = np.zeros((len(centre.mode.point.u), len(free)))
        if centre.settled.change > SETTLED:
            return self.curvature(vector)
        for i, move in enumerate(np.diag(steps)):
            moved = parameters.vector(point + move)
            if found := self._evaluate(moved, step / 30, reduction=0.1):
                rise = self._gradient(found)[free] * parameters.slopes(moved) - gradient
                matrix[free[i], free] = rise / (steps[i] * slopes * slopes[i])
                self.sensitivity[:, i] = (found.mode.point.u - centre.mode.point.u) / steps[i]
        return (matrix + matrix.T) / 2

    def hold_uninformed_cohorts(self) -> None:
        """Tighten the anchors of those that the data leaves all but free."""
        specification = self.specification
        places, _, precision = specification.anchors
        if len(places):
            found = self._evaluate(specification.parameters.start, SETTLED)
            variance = found.mode.sigma[places, specification.layout.width] if found else np.inf
            precision[variance > _UNINFORMED_SD**2] = _ANCHOR_SD**-2

    def _gradient(self, found: Evaluation | None) -> Array:
        if found is None:
            return np.zeros(len(self.specification.parameters.names))
        tilted = zip(self._families, found.settled.tilted, strict=True)
        return gradient_of(self.specification, found.coefficients, found.mode, list(tilted))

    def _cached(self, vector: Array) -> Evaluation | None:
        if self._best and np.array_equal(vector, self._best.coefficients.vector):
            return self._best
        if vector.tobytes() != self._latest[0]:
            found = self._trial(vector)
            self._latest = vector.tobytes(), found
            if found and (self._best is None or found.value < self._best.value):
                self._best, self._near = found, found.mode
        return self._latest[1]

    def _trial(self, vector: Array) -> Evaluation | None:
        """Sites that do not settle give no likelihood. The search may meet only so many."""
        if self._best is None:
            return self._evaluate(vector, _ROUGH)
        if self._unsettled >= _MOST_UNSETTLED:
            return None
        found = self._evaluate(vector, self._tolerance(vector))
        if self._families and not (found and found.settled.change < 3 * _ROUGH):
            self._unsettled += 1
            return None
        return found

    def _tolerance(self, vector: Array) -> float:
        """The shorter the search's steps, the more exact must each evaluation be."""
        assert self._best
        point = self.specification.parameters.point
        step = np.abs(point(vector) - point(self._best.coefficients.vector)).max(initial=0)
        return float(np.clip(step / 100, SETTLED / 100, _ROUGH))

    @np.errstate(all="ignore")
    def _evaluate(
        self, vector: Array, tolerance: float, reduction: float = np.inf
    ) -> Evaluation | None:
        coefficients = self.specification.coefficients(vector)
        joint, near = coefficients.joint, self._near
        find = partial(self._find, tolerance=tolerance**2)
        if self._families and (near := near or find(joint, None)):
            parameters = self.specification.parameters
            noises = [(it.rows, it.at(parameters, vector)) for it in self._families]
            widest = _CAUTIOUS_VARIANCE if self.is_cautious else np.inf
            settled = settle(
                joint, noises, near, partial(find, patience=3), tolerance, reduction, widest
            )
        else:
            mode = find(joint, near)
            settled = Settled(mode) if mode else None
        found = settled and Evaluation(coefficients, settled)
        return found if found and np.isfinite(found.value) else None

    def _find(
        self, joint: Joint, near: Mode | None, tolerance: float, patience: int = 60
    ) -> Mode | None:
        if near is not None:
            return find_mode(joint, near.point.u, near.factor, tolerance, patience)
        return find_mode(joint, self.specification.start, None, tolerance, patience)
