"""The estimator `particle`."""

import os
from collections.abc import Sequence
from functools import partial
from typing import Literal

import numpy as np
import xarray as xr
from pydantic import Field

from fishframe import IncompatibleError
from fishframe.interfaces import (
    PROBABILITIES,
    Chain,
    CohortEstimator,
    Model,
    Posterior,
    available_cores,
    thread_map,
)
from fishframe_builtin.estimators.centring import centre
from fishframe_builtin.estimators.particle.cloud import Cloud, summarise
from fishframe_builtin.estimators.particle.filtering import Filter
from fishframe_builtin.estimators.particle.smoothing import Smoother

_LEVELS = np.array(PROBABILITIES)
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
        arrays = available_cores() * (3 * steps + 12) + 8 * years * ages * self.keep_particles
        if (needed := 8 * self.particles * arrays) > (memory := _memory()):
            raise IncompatibleError(
                f"{self.particles:,} particles need about {needed / 1e9:,.0f} GB of memory, and "
                f"this machine has {memory / 1e9:.0f} GB. Use fewer, or the estimator 'grid'."
            )

    def posterior(self, chains: Sequence[Chain]) -> list[Posterior]:
        guided = self.proposal == "guided"
        forward = Filter.of(chains, self.particles, guided, self.resample_below)
        backward = Smoother(chains[0].process_noise, forward.curves[0], self.particles)
        return thread_map(partial(self._posterior, forward, backward), chains)

    def _posterior(self, forward: Filter, backward: Smoother, chain: Chain) -> Posterior:
        path, observed = centre(chain)
        filtered, log_likelihood = forward.run(chain.start_sd, observed, chain.seed)
        smoothed, coarseness = list(filtered), np.zeros(len(chain))
        for k in reversed(range(0 if chain.start_sd else 1, len(chain) - 1)):
            weights, coarseness[k] = backward.step(filtered[k], smoothed[k + 1])
            smoothed[k] = Cloud(filtered[k].values, weights)
        steps = zip(filtered, smoothed, strict=True)
        rows = np.array([summarise(*cloud, later.weights, _LEVELS) for cloud, later in steps]).T
        before, after, bounds = rows[:3], rows[3:6], path + rows[6:]
        effective = np.minimum(before[2], after[2])
        fewest = np.clip(self.particles / 50, 25, 100)
        degenerate = (effective < fewest) | (coarseness > after[1] / 3)
        extras = {"effective_particles": effective, "degenerate": degenerate}
        if self.keep_particles:
            values, weights = np.swapaxes(smoothed, 0, 1)
            extras |= {"particle_value": path[:, None] + values, "particle_weight": weights}
        moments = path + before[0], before[1], path + after[0], after[1]
        warning = _DEGENERATE if degenerate.any() else None
        return Posterior(*moments, log_likelihood, bounds, extras, warning)


def _memory() -> float:
    """In bytes. Where the system does not say, more than most machines have."""
    try:
        return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    except (AttributeError, ValueError):
        return 64e9
