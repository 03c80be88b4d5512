"""Simulated stocks."""

from __future__ import annotations

from typing import Any

import xarray as xr

from fishframe import registry
from fishframe.errors import ConfigError
from fishframe.kinds.simulator import Simulator


def simulate(
    simulator: str | Simulator, *, seed: int = 0, **options: Any
) -> tuple[xr.Dataset, xr.Dataset]:
    """Simulate a stock whose true size is known.

    - `simulator`: a name, such as "surveys-at-age", "steady-cohorts" or "unreported-catch", or a
      component object.
    - `seed`: the same seed gives the same stock.
    - `options`: all other arguments are options of the simulator. The command `fishframe plugins
      NAME` lists them.

    Returns two datasets. The first is the stock, as `read_stock` would give it. The second is the
    truth, with the same variable names as a result.

    >>> stock, truth = ff.simulate("surveys-at-age", seed=1, years=20, ages=6)
    >>> stock["source"].values.tolist()
    ['spring', 'autumn']
    """
    if seed < 0:
        raise ConfigError(f"seed must be a whole number from 0 up, not {seed}.")
    chosen: Simulator = registry.create(
        "simulator", {"use": simulator, **options} if options else simulator
    )
    return chosen.simulate(seed)
