"""The estimator `particle`."""

import os
from collections.abc import Sequence
from typing import Literal

import numpy as np
import xarray as xr
from pydantic import Field

from fishframe import IncompatibleError
from fishframe.interfaces import (
    PROBABILITIES,
    Array,
    Chain,
    CohortEstimator,
    Model,
    Posterior,
    available_cores,
    thread_map,
)
from fishframe_builtin.common.chains.centring import centre
from fishframe_builtin.estimators.particle.cloud import summarise
from fishframe_builtin.estimators.particle.filtering import Filter
from fishframe_builtin.estimators.particle.smoothing import Smoother

_LEVELS = np.array(PROBABILITIES)
_WORTH_THREADS = 1000  # with fewer particles, threads mostly wait for the GIL
_DEGENERATE = (
    "the particles degenerated, so their estimates and intervals may be far off. Use the "
    "estimator 'grid', which cannot degenerate."
)


class Particle(CohortEstimator):
    """Monte Carlo posteriors along cohorts, by a particle filter and smoother, for any noise."""

    name = "particle"
    extras = {  # noqa: RUF012
        "effective_particles": (
            "effective number of particles, the lesser of filter and smoother",
        ),
        "degenerate": ("whether the cohort's particles degenerated",),
        "particle_value": ("log abundance of each particle", "particle"),
        "particle_weight": ("smoothed weight of each particle", "particle"),
    }

    particles: int = Field(default=5000, ge=10)
    """How many particles each cohort has."""
    resample_below: float = Field(default=0.9, ge=0, le=1)
    """Resample when the effective number falls below this share of the particles."""
    proposal: Literal["guided", "bootstrap"] = "guided"
    """`guided` also draws around each catch; `bootstrap` only from the process noise."""
    keep_particles: bool = False
    """Keep every cell's particles and their smoothed weights in the result."""

    def check(self, stock: xr.Dataset, model: Model) -> None:
        super().check(stock, model)
        years, ages = stock["catch"].shape
        steps = years if stock.attrs["plus_group"] else min(years, ages)
        arrays = available_cores() * (3 * steps + 12) + 14 + 8 * years * ages * self.keep_particles
        if (needed := 8 * self.particles * arrays) > (memory := _memory()):
            raise IncompatibleError(
                f"{self.particles:,} particles need about {needed / 1e9:,.0f} GB of memory, and "
                f"this machine has {memory / 1e9:.0f} GB. Use fewer, or the estimator 'grid'."
            )

    def posterior(self, chains: Sequence[Chain]) -> list[Posterior]:
        guided = self.proposal == "guided"
        paths, observed = zip(*map(centre, chains), strict=True)
        forward = Filter.of(chains, observed, self.particles, guided, self.resample_below)
        backward = Smoother(chains[0].process_noise, forward.curves[0], self.particles)
        jobs = zip(chains, paths, observed, strict=True)
        spread = thread_map if self.particles >= _WORTH_THREADS else map
        return list(spread(lambda job: self._posterior(forward, backward, *job), jobs))

    def _posterior(
        self, forward: Filter, backward: Smoother, chain: Chain, path: Array, observed: Array
    ) -> Posterior:
        values, filtered, smoothed = clouds = np.empty((3, len(chain), self.particles))
        log_likelihood = forward.run(chain.start_sd, observed, chain.seed, clouds[:2])
        coarseness = backward.run(values, filtered, smoothed, first=0 if chain.start_sd else 1)
        rows = summarise(values, filtered, smoothed, _LEVELS)
        before, after, bounds = rows[:3], rows[3:6], path + rows[6:]
        effective = np.minimum(before[2], after[2])
        fewest = min(max(self.particles / 50, 25), 100)
        degenerate = (effective < fewest) | (coarseness > after[1] / 3)
        extras = {"effective_particles": effective, "degenerate": degenerate}
        if self.keep_particles:
            extras |= {"particle_value": path[:, None] + values, "particle_weight": smoothed.copy()}
        moments = path + before[0], before[1], path + after[0], after[1]
        warning = _DEGENERATE if degenerate.any() else None
        return Posterior(*moments, log_likelihood, bounds, extras, warning)


def _memory() -> float:
    """In bytes. Where the system does not say, more than most machines have."""
    try:
        return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    except (AttributeError, ValueError):
        return 64e9
