"""The method of Shevchenko (2017): six derivative-free searches side by side, in rounds."""

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace

from pydantic import Field

from fishframe.interfaces import (
    Array,
    Optimiser,
    Problem,
    ProcessPool,
    Solution,
    available_cores,
    create,
    derive_seed,
)

# The slowest come first, so that the cores finish together.
_MEMBERS = ("LN_COBYLA", "LN_NEWUOA", "LN_BOBYQA", "LN_PRAXIS", "LN_NELDERMEAD", "LN_SBPLX")
_WORTH_PROCESSES = 20  # parameters; a smaller problem is solved before the processes have started


class Portfolio(Optimiser):
    """Six NLopt methods in parallel, all restarted from the best point until they agree. Slow."""

    name = "portfolio"

    rounds: int = Field(default=3, ge=1)
    """The most rounds."""
    max_evaluations: int = Field(default=2000, ge=1)
    """The most evaluations for one member in one round."""
    max_seconds: float | None = Field(default=None, gt=0)
    """The most time for one member in one round. A search that it cuts short does not repeat."""
    agreement: float = Field(default=1e-4, gt=0)
    """Stop once the members' objectives lie within this of each other."""

    def minimise_from(self, problem: Problem, starts: Sequence[Array], seed: int) -> list[Solution]:
        return [self.minimise(replace(problem, start=min(starts, key=problem.objective)), seed)]

    def minimise(self, problem: Problem, seed: int) -> Solution:
        limits = {"max_evaluations": self.max_evaluations, "max_seconds": self.max_seconds}
        choices = [{"use": "nlopt", "algorithm": algorithm, **limits} for algorithm in _MEMBERS]
        members = [create(Optimiser, choice) for choice in choices]
        history: list[list[Solution]] = []
        with ExitStack() as stack:
            # NLopt holds the GIL, so threads would not help.
            cores = min(available_cores(), len(members))
            parallel = cores > 1 and len(problem.start) >= _WORTH_PROCESSES
            spread = stack.enter_context(ProcessPool(cores)).map if parallel else map
            for number in range(self.rounds):
                seeds = [derive_seed(seed, number, algorithm) for algorithm in _MEMBERS]
                found = list(spread(_minimise, members, [problem] * len(members), seeds))
                history.append(found)
                best = min(found, key=lambda solution: solution.value)
                problem = replace(problem, start=best.point)
                if max(solution.value for solution in found) - best.value < self.agreement:
                    break
        rounds = [
            [{**it.details, "value": it.value, "evaluations": it.evaluations} for it in found]
            for found in history
        ]
        evaluations = sum(solution.evaluations for found in history for solution in found)
        return Solution(best.point, best.value, evaluations, {"rounds": rounds})


def _minimise(member: Optimiser, problem: Problem, seed: int) -> Solution:
    return member.minimise(problem, seed)
