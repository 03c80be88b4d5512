"""The columns of an observation's table: those of numbers, and those of names."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from fishframe import DataError, IncompatibleError
from fishframe.interfaces import Integers, Label, Rows, suggest

NameGroups = Literal["each", "all"] | tuple[tuple[str | int, ...], ...]


def check_numbers(rows: Rows, *columns: str, whole: bool = False) -> None:
    for column in columns:
        if rows[column].dtype.kind not in "fiu" or not np.isfinite(rows[column]).all():
            raise DataError(f"The column '{column}' must hold only numbers.")
        if whole and (rows[column] % 1).any():
            raise DataError(f"The column '{column}' must hold only whole numbers.")


def names_in(rows: Rows, column: str) -> list[str]:
    """Each row's entry as text. The number 1.0 is "1"."""
    names = [f"{it:g}" if isinstance(it, float) else str(it) for it in rows[column].tolist()]
    if empty := names.count("") + names.count("nan"):
        raise DataError(f"The column '{column}' is empty in {empty} rows. Fill those cells.")
    return names


def grouped(
    key: str, groups: NameGroups, names: Sequence[str], years: Integers | None = None
) -> tuple[list[Label], Integers]:
    """The label of each group, and the group of each of the `names`.

    A name that no group has is a group of its own. With `years`, a label knows its first.
    """
    label_of = {name: "all" if groups == "all" else name for name in names}
    stated = [] if isinstance(groups, str) else [list(map(str, group)) for group in groups]
    members = [name for group in stated for name in group]
    for name in members:
        if name not in label_of:
            raise IncompatibleError(f"{key}: there is no '{name}'. {suggest(name, label_of)}")
        if members.count(name) > 1:
            raise IncompatibleError(f"{key} has '{name}' twice. Keep it in one group.")
    label_of |= {name: ",".join(group) for group in stated for name in group}
    texts, numbers = np.unique([label_of[name] for name in names], return_inverse=True)
    labels = [
        Label(text, year=None if years is None else int(years[numbers == number].min()))
        for number, text in enumerate(texts.tolist())
    ]
    return labels, numbers
