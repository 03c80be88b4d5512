"""The cells of a file, and the record of how they are read."""

from dataclasses import dataclass, field
from typing import NamedTuple

from fishframe import DataError
from fishframe.interfaces import Input


class Cell(NamedTuple):
    """A value and where the user will find it, counting from 1. An empty cell holds ''."""

    value: str | float
    row: int
    column: int

    @property
    def text(self) -> str:
        return self.value if isinstance(self.value, str) else f"{self.value:.15g}"

    @property
    def place(self) -> str:
        return f"row {self.row}, column {self.column}"

    def __str__(self) -> str:
        return repr(self.text[:40]) if self.text else "an empty cell"


Row = list[Cell]


@dataclass
class Reading:
    """What a reader has to tell of one input."""

    given: Input
    details: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def error(self, place: str, reason: str) -> DataError:
        return DataError(self._message(place, reason))

    def warn(self, place: str, reason: str) -> None:
        self.warnings.append(self._message(place, reason))

    def _message(self, place: str, reason: str) -> str:
        return f"{self.given}{place and ', '}{place}: {reason}"
