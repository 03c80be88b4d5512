"""Reweighted Gauss-Newton with Levenberg-Marquardt damping.

A loss with a corner, such as Laplace's |r|, is rounded less and less: each stage starts where
the last one ended. A problem that has no residuals gets a quasi-Newton search instead.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from pydantic import Field

from fishframe.interfaces import Array, Optimiser, Problem, Solution
from fishframe_builtin.optimisers.local import local_search
from fishframe_builtin.optimisers.newton import newton_search

_SMOOTHINGS = (0.1, 0.03, 0.01, 1e-3, 1e-4)
_HOPELESS = 10.0  # a start this far behind the best, after a stage, is not taken further


class LeastSquares(Optimiser):
    """Damped Gauss-Newton on the sparse residuals, or quasi-Newton where there are none."""

    name = "least-squares"

    max_iterations: int = Field(default=300, ge=1)
    """The most steps at each degree of smoothing."""
    tolerance: float = Field(default=1e-5, gt=0)
    """Stop when steps lower the objective by less than this."""

    def minimise(self, problem: Problem, seed: int) -> Solution:
        return self.minimise_from(problem, [problem.start], seed)[0]

    def minimise_from(self, problem: Problem, starts: Sequence[Array], seed: int) -> list[Solution]:
        if problem.linearise is None and problem.gradient and problem.curvature and problem.smooth:
            limits = self.max_iterations, self.tolerance / 30
            return [newton_search(problem, start, *limits) for start in starts]
        if problem.linearise is None:
            return [local_search(problem, start, self.max_iterations) for start in starts]
        descents = [_Descent(problem, start, problem.objective(start)) for start in starts]
        running = descents
        for smoothing, tolerance in self._stages(problem):
            for descent in running:
                descent.run(smoothing, tolerance, self.max_iterations)
            running = _worth_going_on(running)
        return [Solution(d.point, d.value, d.evaluations) for d in descents]

    def _stages(self, problem: Problem) -> list[tuple[float, float]]:
        if problem.smooth:
            return [(0.0, 1e3 * self.tolerance), (0.0, self.tolerance)]
        return [(s, self.tolerance * (1e3 if s > 0.02 else 1e2)) for s in _SMOOTHINGS]


@dataclass
class _Descent:
    problem: Problem
    point: Array
    value: float
    damping: float = 1.0
    evaluations: int = 0

    def run(self, smoothing: float, tolerance: float, iterations: int) -> None:
        """Step until two steps running gain less than the tolerance."""
        if np.isfinite(self.value):
            self.damping, small_steps = min(self.damping, 1.0), 0
            for _ in range(iterations):
                gain = self._step(smoothing)
                small_steps = small_steps + 1 if gain < tolerance else 0
                if small_steps == 2 or not gain:
                    break
            self.value = self.problem.objective(self.point)

    def _step(self, smoothing: float) -> float:
        assert self.problem.linearise
        lower, upper = self.problem.lower, self.problem.upper
        local = self.problem.linearise(self.point, smoothing)
        while self.damping < 1e10:
            trial = local.step(self.damping, lower, upper)
            value = local.loss(trial)
            self.evaluations += 1
            if value < local.value:
                break
            self.damping *= 6
        else:
            return 0.0
        self.damping = max(self.damping / 4, 1e-7)
        # Reweighting overstates the curvature, so a longer step is often better.
        while not self.problem.smooth:
            further = np.clip(2 * trial - self.point, lower, upper)
            self.evaluations += 1
            if not (lower_value := local.loss(further)) < value:
                break
            trial, value = further, lower_value
        self.point = trial
        return local.value - value


def _worth_going_on(descents: list[_Descent]) -> list[_Descent]:
    """The descents near the best, less those that have met a better one."""
    ranked = sorted(descents, key=lambda descent: descent.value)
    kept = ranked[:1]
    for descent in ranked[1:]:
        if kept[-1].value + 0.02 < descent.value < ranked[0].value + _HOPELESS:
            kept.append(descent)
    return kept
