"""One cohort as a hidden Markov chain, and what is inferred about it.

X[0] ~ Normal(start_mean, start_sd)          X is log abundance
X[k + 1] = X[k] + drift[k] + process noise
observed[k] = X[k] + catch noise             the log catch, less the log of the share caught
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import ClassVar, Protocol

from fishframe.kinds.distribution import Distribution
from fishframe.numerics.arrays import Array


@dataclass(frozen=True, eq=False)
class Chain:
    """`start_sd` may be zero, and `observed` is NaN at a step with no catch.

    `seed` is the chain's own, so that an estimator's draws need not depend on the order of work.
    """

    start_mean: float
    start_sd: float
    drift: Array
    observed: Array
    process_noise: Distribution
    catch_noise: Distribution
    seed: int = 0

    def __len__(self) -> int:
        return len(self.observed)


@dataclass(frozen=True, eq=False)
class Posterior:
    """X at each step, given the catches so far (filtered) and given them all (smoothed)."""

    filtered_mean: Array
    filtered_sd: Array
    smoothed_mean: Array
    smoothed_sd: Array
    log_likelihood: float
    """Of the observations after the first step, given the start and any observation there."""
    quantiles: Array | None = None
    """The smoothed quantiles at `PROBABILITIES`, as (3, step). None stands for a normal shape."""
    extras: Mapping[str, Array] = field(default_factory=dict)
    """More variables for the result, with steps on the first axis: see `CohortEstimator.extras`."""
    warning: str | None = None
    """A doubt about this chain. The result gives each once, with the cohorts that it concerns."""


class ChainSolver(Protocol):
    """What the cohort model asks of a `CohortEstimator`."""

    name: ClassVar[str]
    extras: ClassVar[Mapping[str, tuple[str, ...]]]

    @property
    def boundary_age(self) -> int | None: ...

    @property
    def boundary_sd(self) -> float | None: ...

    @property
    def horizon(self) -> int: ...

    def posterior(self, chains: Sequence[Chain]) -> Sequence[Posterior]: ...
