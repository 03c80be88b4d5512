"""The algorithms of Steven G. Johnson's NLopt library."""

import re

import nlopt
import numpy as np
from pydantic import Field, field_validator

from fishframe.interfaces import Array, Optimiser, Problem, Solution
from fishframe_builtin.optimisers.record import Record

# NLopt names one algorithm that it does not ship.
_ALGORITHMS = sorted(
    n for n in dir(nlopt) if re.match(r"([GL][ND]_|AUGLAG|G_MLSL)(?!.*NOCEDAL)", n)
)


class NLopt(Optimiser):
    """Any algorithm of NLopt, by name."""

    name = "nlopt"

    algorithm: str = "LN_BOBYQA"
    """NLopt's name for it, such as `LD_LBFGS` or `LN_SBPLX`."""
    max_evaluations: int = Field(default=50_000, ge=1)
    """The most evaluations from one start."""
    max_seconds: float | None = Field(default=None, gt=0)
    """The most time from one start. A search that it cuts short does not repeat exactly."""
    tolerance: float = Field(default=1e-8, gt=0)
    """Stop when steps change the objective by less than this."""

    @field_validator("algorithm")
    @classmethod
    def _known(cls, algorithm: str) -> str:
        wanted = algorithm.upper().replace("-", "")
        for name in (wanted, f"LN_{wanted}", f"LD_{wanted}", f"GN_{wanted}"):
            if name in _ALGORITHMS:
                return name
        raise ValueError(f"NLopt has no '{algorithm}'. The choices are: {', '.join(_ALGORITHMS)}.")

    def minimise(self, problem: Problem, seed: int) -> Solution:
        record = Record(problem, problem.start)
        raised: list[BaseException] = []

        def objective(point: Array, gradient: Array) -> float:
            try:
                if gradient.size:
                    inside = np.clip(point, problem.lower, problem.upper)
                    gradient[:] = np.nan_to_num(record.with_gradient(inside)[1])
                return record(point)
            except BaseException as error:  # NLopt would turn it into a failure of its own
                raised.append(error)
                search.force_stop()
                return 0.0

        nlopt.srand(seed)
        search = self._search(self.algorithm, problem)
        search.set_local_optimizer(self._search("LN_BOBYQA", problem))
        search.set_min_objective(objective)
        search.set_maxeval(self.max_evaluations)
        search.set_maxtime(self.max_seconds or 0)
        try:
            search.optimize(problem.start)
            stop = _STOPS.get(search.last_optimize_result(), "tolerance")
        except (nlopt.RoundoffLimited, nlopt.ForcedStop, nlopt.runtime_error) as error:
            stop = type(error).__name__
        if raised:
            raise raised[0]
        return record.solution(algorithm=self.algorithm, stop=stop)

    def _search(self, algorithm: str, problem: Problem) -> "nlopt.opt":
        if "NEWUOA" in algorithm and len(problem.start) == 1:
            algorithm = "LN_BOBYQA"  # its successor, which does not need two parameters
        search = nlopt.opt(getattr(nlopt, algorithm), len(problem.start))
        search.set_lower_bounds(problem.lower)
        search.set_upper_bounds(problem.upper)
        steps = np.minimum((problem.upper - problem.lower) / 10, 0.5)
        if problem.curvature:  # a few standard errors
            bends = np.nan_to_num(np.diag(problem.curvature(problem.start)))
            steps = np.minimum(steps, 3 / np.sqrt(np.maximum(bends, 1e-6)))
        search.set_initial_step(steps)
        search.set_ftol_abs(self.tolerance)
        search.set_xtol_abs(1e-10)
        return search


_STOPS = {nlopt.MAXEVAL_REACHED: "max_evaluations", nlopt.MAXTIME_REACHED: "max_seconds"}
