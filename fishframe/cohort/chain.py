"""One cohort as a hidden Markov chain, and what is inferred about it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import ClassVar, Protocol

from fishframe.kinds.distribution import Distribution
from fishframe.numerics.arrays import Array


@dataclass(frozen=True, eq=False)
class Chain:
    """One cohort, whose log abundance X follows a hidden Markov chain.

        X[0] ~ Normal(start_mean, start_sd)
        X[k + 1] = X[k] + drift[k] + process noise
        observed[k] = X[k] + catch noise

    - `start_mean`, `start_sd`: the distribution at the first step. The sd may be zero.
    - `drift`: the expected change from each step to the next.
    - `observed`: the log catch minus the log of the share caught. It is NaN where there is no
      catch.
    - `process_noise`, `catch_noise`: each a `Distribution`.
    - `seed`: the chain's own seed, so that random draws need not depend on the order of the work.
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
    """What is known of the log abundance X at each step of a `Chain`.

    - `filtered_mean`, `filtered_sd`: given the catches up to that step.
    - `smoothed_mean`, `smoothed_sd`: given all the catches.
    - `log_likelihood`: of the observations after the first step, given the start and any
      observation there.
    - `quantiles`: the smoothed quantiles at `PROBABILITIES`, on (3, step). None means a normal
      shape.
    - `extras`: more variables for the result, with the step as their first axis. Declare them in
      `CohortEstimator.extras`.
    - `warning`: a doubt about this chain. The result gives each once, with the cohorts it concerns.
    """

    filtered_mean: Array
    filtered_sd: Array
    smoothed_mean: Array
    smoothed_sd: Array
    log_likelihood: float
    quantiles: Array | None = None
    extras: Mapping[str, Array] = field(default_factory=dict)
    warning: str | None = None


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
