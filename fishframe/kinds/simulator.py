"""Simulators: stocks whose truth is known."""

from abc import abstractmethod

import xarray as xr

from fishframe.kinds.component import Component


class Simulator(Component):
    """Makes a stock and its truth."""

    kind = "simulator"

    @abstractmethod
    def simulate(self, seed: int) -> tuple[xr.Dataset, xr.Dataset]:
        """A stock, as `read_stock` gives it, and the truth, under the names of a result."""
