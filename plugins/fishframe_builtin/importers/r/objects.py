"""R's objects, as far as they are data."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from fishframe.interfaces import Array

_NO_NUMBERS = np.empty(0)
_DEEPEST_SEARCH = 5


@dataclass(slots=True, eq=False, repr=False)
class RObject:
    """An object has numbers, strings or members, or none. What it lacks is empty.

    So a file that is not as expected gives too few values, which the caller must count.
    """

    numbers: Array = field(default_factory=lambda: _NO_NUMBERS)
    """Logical, whole or real, with NaN for NA. An array's first index runs fastest."""
    strings: tuple[str, ...] = ()
    """Those of a character vector, or the name of a symbol."""
    members: tuple["RObject", ...] = ()
    """Those of a list or a pairlist, or the variables of an environment."""
    tags: tuple[str, ...] = ()
    """The names of the members of a pairlist or an environment."""
    attributes: dict[str, "RObject"] = field(default_factory=dict)
    """These are also the slots of an S4 object."""

    def __getitem__(self, name: str) -> "RObject":
        """The member of that name, or else NULL."""
        return next((member for own, member in self.items() if own == name), NULL)

    def items(self) -> Iterator[tuple[str, "RObject"]]:
        """Each member with its name, which may be ''."""
        names = self.names
        for place, member in enumerate(self.members):
            yield names[place] if place < len(names) else "", member

    def attribute(self, name: str) -> "RObject":
        return self.attributes.get(name, NULL)

    def inherits(self, name: str) -> bool:
        return name in self.attribute("class").strings

    @property
    def names(self) -> tuple[str, ...]:
        return self.tags or self.attribute("names").strings

    @property
    def shape(self) -> tuple[int, ...]:
        """Its `dim`, or () if it has none."""
        sizes = self.attribute("dim").numbers
        if len(sizes) > 32 or not ((sizes >= 0) & (sizes < 2**31)).all():
            return ()
        return tuple(int(size) for size in sizes)

    @property
    def array(self) -> Array:
        """Its numbers in their shape. They stay flat if they do not fill it."""
        if (
            len(self.numbers)
            and self.shape
            and np.prod(self.shape, dtype=float) == len(self.numbers)
        ):
            return self.numbers.reshape(self.shape, order="F")
        return self.numbers

    @property
    def texts(self) -> list[str]:
        """Its values as R prints them. R keeps some strings as the numbers that they spell."""
        if levels := self.attribute("levels").strings:
            return [levels[int(it) - 1] if 1 <= it <= len(levels) else "NA" for it in self.numbers]
        return list(self.strings) or [_printed(number) for number in self.numbers.tolist()]

    def labels(self, axis: int) -> list[str]:
        """Its `dimnames` along one axis."""
        axes = self.attribute("dimnames").members
        return axes[axis].texts if axis < len(axes) else []


NULL = RObject()
"""Also stands for all that is not data, such as code."""


def _printed(number: float) -> str:
    return f"{number:.15g}".replace("nan", "NA").replace("inf", "Inf")


def find_objects(variables: RObject, *classes: str) -> dict[str, RObject]:
    """The objects of these classes, also within lists, each under its name in R."""
    found: dict[str, RObject] = {}
    seen: set[int] = set()  # environments may hold each other

    def search(name: str, item: RObject, depth: int) -> None:
        if any(map(item.inherits, classes)):
            found[f"{name} ({len(found) + 1})" if name in found else name] = item
        elif item.members and depth < _DEEPEST_SEARCH and id(item) not in seen:
            seen.add(id(item))
            for place, (tag, member) in enumerate(item.items(), 1):
                search(f"{name}${tag[:60]}" if tag else f"{name}[[{place}]]", member, depth + 1)

    for name, variable in variables.items():
        search(name[:60], variable, 0)
    return found
