"""An objective that remembers its best point, for libraries that may lose it or overstep."""

from typing import Any

import numpy as np

from fishframe.interfaces import Array, Problem, Solution

_WORST = 1e30  # libraries cope with a huge value better than with inf


class Record:
    """A point outside the bounds is scored at the nearest inside them, plus its distance."""

    def __init__(self, problem: Problem, start: Array) -> None:
        self.problem = problem
        self.point, self.value, self.evaluations = start, problem.objective(start), 1

    def __call__(self, point: Array) -> float:
        inside = np.minimum(np.maximum(point, self.problem.lower), self.problem.upper)
        value = self.problem.objective(inside)
        self.evaluations += 1
        if value < self.value:
            self.point, self.value = inside, value
        excess = point - inside
        return float(value + excess @ excess) if value < _WORST else _WORST

    def solution(self, **details: Any) -> Solution:
        return Solution(self.point, self.value, self.evaluations, details)
