"""Harvest rules."""

from abc import abstractmethod

from fishframe.kinds.component import Component
from fishframe.numerics.arrays import Array


class HarvestRule(Component):
    """Sets fishing mortality from the size of the stock."""

    kind = "harvest-rule"

    @abstractmethod
    def fishing_mortality(self, spawning_biomass: Array) -> Array:
        """The mean fishing mortality to apply at each spawning biomass."""
