"""Simulated stocks."""

from typing import Any

import xarray as xr

from fishframe import registry
from fishframe.errors import ConfigError
from fishframe.kinds.simulator import Simulator


def simulate(
    simulator: str | Simulator, *, seed: int = 0, **options: Any
) -> tuple[xr.Dataset, xr.Dataset]:
    """A stock and its truth, from a simulator given as an object, or by name with its options."""
    if seed < 0:
        raise ConfigError(f"seed must be a whole number from 0 up, not {seed}.")
    chosen: Simulator = registry.create(
        "simulator", {"use": simulator, **options} if options else simulator
    )
    return chosen.simulate(seed)
