"""Harvest rules."""

from abc import abstractmethod
from collections.abc import Callable

import numpy as np

from fishframe.kinds.component import Component
from fishframe.numerics.arrays import Array


class HarvestRule(Component):
    """Sets fishing mortality from the size of the stock."""

    kind = "harvest-rule"

    @abstractmethod
    def fishing_mortality(self, spawning_biomass: Array) -> Array:
        """The mean fishing mortality to apply at each spawning biomass."""

    def advised_f(self, spawning_biomass: float, a_year_later: Callable[[float], float]) -> float:
        """The mean fishing mortality that sets a quota, for a stock of this median size.

        Override this to look ahead: `a_year_later(f)` is the median spawning biomass that the
        quota at `f` would leave.
        """
        return float(np.ravel(self.fishing_mortality(np.array([spawning_biomass])))[0])
