"""SAM's configuration, and `model.cfg`, in which `$name` starts a field and `#` a comment."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from fishframe import DataError
from fishframe_builtin.common.text.reading import Reading
from fishframe_builtin.importers.files import text_of

NONE = -1
"""No parameter, which the file writes as NA or as any negative number."""
Keys = NDArray[np.int64]

_NAME = re.compile(r"\$([A-Za-z][\w.]{0,60})")
_VALUE = re.compile(r"[-+]?[\d.]+|NA|ID|AR|US|A?LN")
_WHOLE = re.compile(r"[-+]?\d{1,9}(\.0*)?", re.ASCII)


@dataclass(frozen=True)
class Field:
    row: int | None
    """In `model.cfg`."""
    lines: list[list[str]]

    @property
    def words(self) -> list[str]:
        return [word for line in self.lines for word in line]


@dataclass(frozen=True)
class Config:
    """A field that an older file lacks has no words, and so takes its default."""

    fields: Mapping[str, Field]
    reading: Reading
    may_have_surplus: bool = False
    """Whether a field may go on past the last fleet or age. SAM ignores the rest."""

    def rows(self, name: str) -> list[list[str]]:
        return self.fields[name].lines if name in self.fields else []

    def words(self, name: str) -> list[str]:
        return self.fields[name].words if name in self.fields else []

    def integers(self, name: str, *counts: int) -> list[int]:
        """The field's whole numbers. If it has any, their count must be one of `counts`."""
        words = self.words(name)
        for word in words:
            if word != "NA" and not _WHOLE.fullmatch(word):
                raise self.error(name, f"'{word[:40]}' is not a whole number.")
        if counts and self.may_have_surplus:
            words = words[: max(counts)]
        if words and counts and len(words) not in counts:
            wanted = " or ".join(map(str, dict.fromkeys(counts)))
            raise self.error(
                name, f"it has {len(words)} numbers, where the data requires {wanted}."
            )
        return [NONE if word == "NA" else max(int(float(word)), NONE) for word in words]

    def integer(self, name: str, default: int) -> int:
        return next(iter(self.integers(name, 1)), default)

    def highest(self, name: str) -> int:
        """A field that is switched off need not fit the data, and this tells if it is."""
        return max(self.integers(name), default=NONE)

    def keys(self, name: str, rows: int, columns: int) -> Keys | None:
        """A table in which equal numbers share a parameter. Surplus columns are ignored."""
        if not (numbers := self.integers(name)):
            return None
        lengths = [len(line) for line in self.fields[name].lines]
        has_its_rows = len(lengths) >= rows if self.may_have_surplus else len(lengths) == rows
        if has_its_rows and min(lengths) == max(lengths) >= columns:
            return np.array(numbers, np.int64).reshape(len(lengths), -1)[:rows, :columns]
        if len(numbers) != rows * columns or any(length % columns for length in lengths):
            raise self.error(
                name,
                f"it has {len(lengths)} rows of {' or '.join(map(str, sorted(set(lengths))))} "
                f"numbers, where the data requires {rows} of {columns}. Check that this "
                "configuration belongs to these files.",
            )
        return np.array(numbers, np.int64).reshape(rows, columns)

    def error(self, name: str, reason: str) -> DataError:
        row = self.fields[name].row if name in self.fields else None
        place = f"row {row}, " if row else ""
        return self.reading.error(f"{place}${name}", reason)


def read_config(path: Path) -> Config:
    lines, reading = text_of(path)
    fields: dict[str, Field] = {}
    field = None
    beside_the_name: dict[str, list[str]] = {}
    for row, line in enumerate(lines, 1):
        words = [word.strip("\"'") for word in line.partition("#")[0].split()]
        if words and words[0].startswith("$"):
            if not (found := _NAME.match(words[0])):
                raise reading.error(f"row {row}", f"'{words[0][:40]}' is not the name of a field.")
            name = found[1]
            if name in fields:
                raise reading.error(f"row {row}", f"${name} is also in row {fields[name].row}.")
            field = fields[name] = Field(row, [])
            beside_the_name[name] = words[1:]
            continue
        if words and field is None:
            raise reading.error(
                f"row {row}",
                "this comes before any field, such as $minAge. A file of SAM's older ADMB version "
                "cannot be imported: save the configuration again with saveConf.",
            )
        if words and field:
            field.lines.append(words)
    if not fields:
        raise reading.error("", "there is no field, such as $minAge. Is this SAM's model.cfg?")
    for name, words in beside_the_name.items():
        if words and all(map(_VALUE.fullmatch, words)) and not fields[name].lines:
            fields[name].lines.append(words)
            reading.warn(
                f"row {fields[name].row}",
                f"the values of ${name} are on its own line. They are used here, but SAM would "
                "ignore them.",
            )
    return Config(fields, reading)
