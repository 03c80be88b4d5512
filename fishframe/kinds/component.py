"""What all components share."""

from collections.abc import Collection
from typing import Any, ClassVar, Self

from fishframe.kinds.settings import Settings


class Component(Settings):
    """One interchangeable part of an assessment.

    Its fields are its options, and the first line of its docstring is its summary in
    `fishframe plugins`. Parameter values are passed to its methods and never stored on it.
    """

    kind: ClassVar[str]
    name: ClassVar[str]

    def peeled(self, years: int, last_year: int) -> Self:
        """The component for a stock cut back by `years`, to end in `last_year`.

        Override this where an option is a calendar year, or tells of the years that were cut.
        """
        return self

    def without_sources(self, sources: Collection[str]) -> Self:
        """The component for a stock that has lost these indices.

        Override this where an option names a source.
        """
        return self


def as_table(component: Component) -> dict[str, Any]:
    """The component as a study file gives it, and as a result stores it."""
    return {"use": component.name, **component.model_dump(mode="json", exclude_none=True)}
