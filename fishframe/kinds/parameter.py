"""Parameters, and the components that have them."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, TypeAlias, TypeVar

from pydantic import Field

from fishframe.kinds.component import Component
from fishframe.numerics.arrays import Array

Values: TypeAlias = Mapping[str, Any]
"""Parameter values by name: a float, or an array for a parameter with labels."""


@dataclass(frozen=True)
class Parameter:
    """A quantity to estimate, with its default start and its finite bounds.

    With `labels` it is a vector, whose elements are named `name[label]`. A label is a year, an
    age, or a `Label`. `log` searches it on the log scale, and `correlation` as Fisher's z. A
    `fixed` one stays at its start unless the user gives it a start or bounds. Where it causes
    local optima, `spread` is the range that the fit's several starts cover. `corners` are values
    at which the objective has a corner that a search may jump over: by default each is tried too.
    """

    name: str
    start: float | Array
    lower: float | Array
    upper: float | Array
    _: KW_ONLY
    labels: Sequence[object] | None = None
    log: bool = False
    fixed: bool = False
    spread: tuple[float, float] | None = None
    correlation: bool = False
    corners: tuple[float, ...] = ()

    @property
    def elements(self) -> list[str]:
        """The names of the numbers that it holds."""
        return [self.name] if self.labels is None else [f"{self.name}[{at}]" for at in self.labels]


class Parametric(Component):
    """A component whose parameters the user can fix, start or bound, whole or by element."""

    fix: dict[str, float] = Field(default_factory=dict)
    """Parameters to hold at a value."""
    start: dict[str, float] = Field(default_factory=dict)
    """Where the search begins."""
    bounds: dict[str, tuple[float, float]] = Field(default_factory=dict)
    """The lowest and highest value of a parameter."""


Configured = TypeVar("Configured", bound=Parametric)


def without_settings(component: Configured, unwanted: Collection[str]) -> Configured:
    """The component with no `fix`, `start` or `bounds` for the parameters named as unwanted."""
    kept = {
        key: {
            name: value for name, value in getattr(component, key).items() if name not in unwanted
        }
        for key in ("fix", "start", "bounds")
    }
    return component.model_copy(update=kept)
