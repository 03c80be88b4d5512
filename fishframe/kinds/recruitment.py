"""Recruitment forms: how many young fish join the stock."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import ClassVar, Literal

from fishframe.kinds.parameter import Parameter, Parametric, Values
from fishframe.numerics.arrays import Array, Indices


class Recruitment(Parametric):
    """Median recruits, as a function of what they come from. No derivative is needed.

    Both are divided by a typical value for the stock, so they are near 1, and parameters have no
    units. `follows` says what recruits come from: "spawners", the spawning biomass in the year of
    their birth; or "recruits", those of the year before.

    For advice, a subclass may also set:

    - `dimensions`: for each parameter, the powers of recruits and of parents in its unit, such as
      (1, -1) for recruits per spawner. Advice then gives and takes it in the units of the data.
    - `corner`: the parameter, if there is one, that is the spawning biomass below which recruits
      fall. F_lim holds it at the limit.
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
        """The median recruits, above zero. `years` is that of the recruits, along the last axis."""

    def rounded(self, values: Values, parents: Array, years: Indices) -> Array:
        """The median with any corner rounded, for estimators that need a smooth curve.

        A form with a corner works without this, but its fits are slower and may stop short.
        """
        return self.median(values, parents, years)
