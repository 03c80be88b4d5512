"""Importers: from the files of another assessment program to a study."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from fishframe.kinds.component import Component


@dataclass(frozen=True, eq=False)
class Imported:
    """An assessment in the words of a study file."""

    title: str
    data: Mapping[str, Any]
    """The keys of `[data]`. A `Path` is copied, and a DataFrame or Series is written as CSV."""
    model: Mapping[str, Any] = field(default_factory=dict)
    """The keys of `[model]`, without those that keep their defaults."""
    notes: Sequence[str] = ()
    """All that was assumed or left out, in sentences."""
    unsupported: Mapping[str, str] = field(default_factory=dict)
    """Each option in use that we lack, by its own name, with what it does.

    `data` and `model` do without these. The import is refused unless the user agrees to that.
    """


class Importer(Component):
    """Turns the files of one assessment program into a study. It only ever reads them."""

    kind = "importer"

    @abstractmethod
    def can_import(self, path: Path) -> bool:
        """Whether this file or folder is in the importer's format. It never raises."""

    @abstractmethod
    def convert(self, path: Path) -> Imported:
        """Read it, or raise `DataError` naming the file, the place and the cause."""
