"""A real-coded genetic algorithm: tournaments, blend crossover, Gaussian mutation and elitism."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from pydantic import Field

from fishframe.interfaces import Array, Optimiser, Problem, Solution, create

_ELITE = 2
_BLEND = 0.4  # how far beyond its parents, as a share of their distance, a child may lie


class Genetic(Optimiser):
    """A seeded genetic search of the whole box, with a local polish of its best point."""

    name = "genetic"

    population: int = Field(default=60, ge=6, le=100_000)
    """How many points live at a time."""
    generations: int = Field(default=120, ge=1)
    """How many times they breed."""
    mutation: float = Field(default=0.1, ge=0, le=1)
    """The chance that a child's parameter mutates."""
    polish: bool = True
    """Finish with `least-squares`."""

    def minimise(self, problem: Problem, seed: int) -> Solution:
        return self.minimise_from(problem, [problem.start], seed)[0]

    def minimise_from(self, problem: Problem, starts: Sequence[Array], seed: int) -> list[Solution]:
        """The starts join the first generation."""
        rng = np.random.default_rng(seed)
        points = rng.uniform(problem.lower, problem.upper, (self.population, len(problem.start)))
        points[: len(starts)] = starts[: self.population]
        values = np.array([problem.objective(point) for point in points])
        for generation in range(self.generations):
            order = np.argsort(values, kind="stable")
            points, values = points[order], values[order]
            points[_ELITE:] = self._breed(points, problem, 1 - generation / self.generations, rng)
            values[_ELITE:] = [problem.objective(point) for point in points[_ELITE:]]
        best = int(np.argmin(values))
        evaluations = self.population + self.generations * (self.population - _ELITE)
        if not self.polish:
            return [Solution(points[best], float(values[best]), evaluations)]
        local = create(Optimiser, "least-squares")
        polished = local.minimise(replace(problem, start=points[best]), seed)
        details = {"before_polish": float(values[best])}
        return [
            Solution(polished.point, polished.value, evaluations + polished.evaluations, details)
        ]

    def _breed(
        self, ranked: Array, problem: Problem, youth: float, rng: np.random.Generator
    ) -> Array:
        shape = (self.population - _ELITE, ranked.shape[1])
        mothers, fathers = ranked[rng.integers(self.population, size=(2, 2, shape[0])).min(axis=0)]
        children = mothers + rng.uniform(-_BLEND, 1 + _BLEND, shape) * (fathers - mothers)
        reach = 0.2 * youth**2 * (problem.upper - problem.lower)
        children += (rng.random(shape) < self.mutation) * reach * rng.standard_normal(shape)
        return np.asarray(np.clip(children, problem.lower, problem.upper))
