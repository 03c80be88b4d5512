"""Readers: from a file or a DataFrame to a labelled table."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar

import pandas as pd
import xarray as xr

from fishframe.errors import DataError
from fishframe.kinds.component import Component

LIMITS = {"bytes": 50_000_000, "cells": 1_000_000, "years": 500, "ages": 200, "sources": 200}


@dataclass(frozen=True, eq=False)
class Input:
    """One table to read. `key` is its key in `[data]`, and `sheet` is what followed a `#`.

    The table of one source has a key such as `indices.spring`.
    `first_year` and `first_age` label a matrix that has no header.

    The user may name the `encoding`, the `column` of values, and a `range` of cells like `B3:H40`.
    A reader that heeds one of these says so under that name in `Table.details`. Otherwise the
    table is refused.
    """

    key: str
    content: Path | pd.DataFrame
    sheet: str | None = None
    first_year: int | None = None
    first_age: int | None = None
    encoding: str | None = None
    column: str | None = None
    range: str | None = None

    def __str__(self) -> str:
        """What to call it in a message."""
        if not isinstance(self.content, Path):
            return f"the `{self.key}` table"
        return f"{self.content}#{self.sheet}" if self.sheet else str(self.content)

    @property
    def holds_sources(self) -> bool:
        """Whether it is a table of all the indices, or of their CVs."""
        return self.key in ("indices", "index_cv")

    def check_size(self, **counts: int) -> None:
        """Refuse too many `bytes`, `cells`, `years`, `ages` or `sources`, before allocating."""
        for unit, count in counts.items():
            if count > LIMITS[unit]:
                raise DataError(
                    f"{self} spans {count:,} {unit}, and the limit is {LIMITS[unit]:,}. Look for "
                    "a mistyped label or a stray cell, or keep only the part that you need."
                )


@dataclass(frozen=True, eq=False)
class Table:
    """What a reader understood. Missing values are NaN.

    `values` lies on `year` and `age`, and lacks either one along which it is constant. Indices
    lie on `source` and `year`, and on `age` too if any source has ages; a source without
    them then lies at age -1.
    """

    values: xr.DataArray
    plus_group: bool = False
    """Whether the file itself declares its last age a plus group."""
    sources: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """What the file says of each index, as keys of `[data.sources.*]`."""
    details: Mapping[str, str] = field(default_factory=dict)
    """How it was read (encoding, orientation and so on), for `fishframe check`."""
    warnings: Sequence[str] = ()
    guesses: Mapping[tuple[str, str], str] = field(default_factory=dict)
    """A warning for each (source, key) of `sources` that is a guess. Setting the key ends it."""
    bare: bool = False
    """Whether the file has no labels, so that its rows were only assumed to be years."""


class Reader(Component):
    """Reads one file format."""

    kind = "reader"
    priority: ClassVar[int] = 0
    """Readers are asked in order of falling priority. The built-in ones are below zero."""

    @abstractmethod
    def can_read(self, given: Input) -> bool:
        """Whether the input is in this reader's format. It never raises."""

    @abstractmethod
    def read(self, given: Input) -> Table:
        """Read it, or raise `DataError` naming the file, the place and the cause."""
