"""An ASAP3 file as its program sees it: a run of numbers, with comments among them."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fishframe.interfaces import Array
from fishframe_builtin.common.text.reading import Reading

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,3})?", re.ASCII)
_LARGEST = 1e100


class Word(NamedTuple):
    text: str
    row: int
    ends_row: bool


def words_of(lines: Sequence[str]) -> list[Word]:
    rows = (line.partition("#")[0].split() for line in lines)
    return [
        Word(text, row, place == len(texts))
        for row, texts in enumerate(rows, 1)
        for place, text in enumerate(texts, 1)
    ]


class Numbers:
    """Hands out the numbers in order. Only its place in the run says what each one is."""

    def __init__(self, lines: Sequence[str], reading: Reading) -> None:
        self.reading = reading
        self._words = words_of(lines)
        self._next = 0

    @property
    def place(self) -> str:
        """Where the last number was."""
        return f"row {self._words[self._next - 1].row}" if self._next else ""

    @property
    def at_end(self) -> bool:
        """Whether no number is left. Names may still follow."""
        return not any(_NUMBER.fullmatch(word.text) for word in self._words[self._next :])

    def count_before(self, text: str) -> int | None:
        """How many words are left before this one, or None if it is not among them."""
        rest = [word.text for word in self._words[self._next :]]
        return rest.index(text) if text in rest else None

    def take(self, what: str, count: int) -> Array:
        words = self._words[self._next : self._next + count]
        if len(words) < count:
            raise self.reading.error(
                "", f"the file ends before the end of {what}. It is cut short, or rows are missing."
            )
        for word in words:
            if not _NUMBER.fullmatch(word.text) or abs(float(word.text)) > _LARGEST:
                raise self.reading.error(
                    f"row {word.row}", f"'{word.text[:40]}' is not a number, in {what}."
                )
        self._next += count
        return np.array([float(word.text) for word in words])

    def whole(self, what: str, count: int, low: int, high: int) -> list[int]:
        """Whole numbers from `low` to `high`."""
        values = self.take(what, count)
        for value in values:
            if value != round(value) or not low <= value <= high:
                raise self.reading.error(
                    self.place,
                    f"{what} must be a whole number from {low} to {high}, but is {value:g}. If "
                    "that value looks right, a number is missing above it, or there is one too "
                    "many.",
                )
        return [int(value) for value in values]

    def table(self, what: str, *shape: int) -> Array:
        """Rows of `shape[-1]` numbers. If most of them fill a line each, then all must."""
        *_, width = shape
        start, size = self._next, int(np.prod(shape))
        words = self._words[start : start + size]
        ends = [place for place, word in enumerate(words, 1) if word.ends_row]
        lengths = np.diff([0, *ends])
        if 2 * (lengths == width).sum() > len(lengths) and (lengths != width).any():
            odd = int(np.argmax(lengths != width))
            raise self.reading.error(
                f"row {words[ends[odd] - 1].row}",
                f"this row has {lengths[odd]} numbers, where those of {what} have {width}. "
                "Correct it, or look above for a row that is missing.",
            )
        return self.take(what, size).reshape(shape)
