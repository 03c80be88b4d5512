"""Recruitment forms: how many young fish join the stock."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import ClassVar, Literal

from fishframe.kinds.parameter import Parameter, Parametric, Values
from fishframe.numerics.arrays import Array, Indices


class Recruitment(Parametric):
    """A form for the median number of recruits, as a function of their parents.

    A subclass sets `name`, and defines `parameters` and `median`. No derivative is needed. The form
    sees parents and recruits divided by typical values for the stock. So both are near 1, and its
    parameters have no units. A subclass may also set:

    - `follows`: what the parents are. "spawners", the default, is the spawning biomass in the year
      in which the recruits were born. "recruits" is the recruits of the year before.
    - `dimensions`: for each parameter, the powers of recruits and of parents in its unit. Recruits
      per spawner is (1, -1). Forecasts, MSY and evaluations then take and give that parameter in
      the units of the data.
    - `corner`: the name of the parameter, if any, that is the spawning biomass below which
      recruitment falls. It is held at the limit when F_lim is found.

    The command `fishframe new-plugin recruitment NAME` writes a working example.
    """

    kind = "recruitment"
    follows: ClassVar[Literal["spawners", "recruits"]] = "spawners"
    dimensions: ClassVar[Mapping[str, tuple[int, int]]] = {}
    corner: ClassVar[str | None] = None

    @abstractmethod
    def parameters(self, years: Indices) -> Sequence[Parameter]:
        """The parameters that the form has, for recruits in these years."""

    @abstractmethod
    def median(self, values: Values, parents: Array, years: Indices) -> Array:
        """The median recruits, above zero, in the shape of `parents`.

        The last axis of `parents` is the year. `years` holds the years of the recruits.
        """

    def rounded(self, values: Values, parents: Array, years: Indices) -> Array:
        """The median with any corner rounded, for estimators that need a smooth curve.

        A form with a corner works without this, but its fits are slower and may stop short.
        """
        return self.median(values, parents, years)
