"""Quota rules: harvest rules that can see the past quota and the indices."""

from abc import abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import ClassVar

from fishframe.kinds.component import Component
from fishframe.numerics.arrays import Array, Indices


@dataclass(frozen=True, eq=False)
class Situation:
    """What a manager knows when setting next year's quota.

    `quota` is this year's. `indices` has each survey's totals over `years`, with NaN in any gaps.
    With an assessment, `spawning_biomass` is that expected next year, and `catch_at(f)` the catch
    that a mean fishing mortality would then take. Without one, both give NaN.
    """

    quota: float
    years: Indices
    indices: Mapping[str, Array]
    spawning_biomass: float
    catch_at: Callable[[float], float]


class QuotaRule(Component):
    """Sets a quota directly, in strategy evaluation. It may say that it `needs_assessment`."""

    kind = "quota-rule"
    needs_assessment: ClassVar[bool] = False

    @abstractmethod
    def quota(self, situation: Situation) -> float:
        """Next year's quota, in the units of the catch."""
