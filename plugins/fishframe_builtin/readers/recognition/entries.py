"""From labelled cells to a table: the step that all layouts end in."""

from collections.abc import Mapping, Sequence
from itertools import compress

import numpy as np
import xarray as xr

from fishframe.interfaces import Array, Table, spans
from fishframe_builtin.common.text.numerals import read_numbers
from fishframe_builtin.common.text.reading import Cell, Reading
from fishframe_builtin.readers.recognition.age_labels import (
    check_unknown_words,
    marks_plus_groups,
    plus_age,
)
from fishframe_builtin.readers.recognition.labels import label_of

MISSING_CODES = (-1, -9, -99, -999)
_EXAMPLES = {"year": "a year, such as 1995", "age": "an age, such as 3 or 10+", "source": "a name"}


def tabulate(
    cells: Sequence[Cell], margins: Mapping[str, Sequence[Cell]], reading: Reading
) -> Table:
    """Put each cell where its labels say. `margins` has, on each axis, the label of each cell."""
    if not cells:
        raise reading.error("", "there are no values under the header.")
    coords, positions = {}, []
    for axis in ("source", "year", "age"):
        if axis in margins:
            coords[axis], position = _axis(axis, margins[axis], reading)
            positions.append(position)
    check_unknown_words(margins.get("age", ()), reading)
    shape = [len(labels) for labels in coords.values()]
    slots = np.ravel_multi_index(positions, shape)
    _refuse_repeats(slots.tolist(), margins, reading)
    values = np.full(shape, np.nan)
    values.flat[slots] = _values(cells, margins, reading)
    table = xr.DataArray(values, coords, list(coords))
    plus_group, sources = False, {}
    if "age" in margins and marks_plus_groups(margins["age"], reading):
        if "source" in margins:
            sources = _plus_groups_of_sources(table, margins, reading)
            oldest = table.isel(age=-1).notnull().any("year").values
            plus_group = any(s["plus_group"] for s in compress(sources.values(), oldest))
        else:
            plus_group = plus_age(margins["age"], reading) is not None
    return Table(table, plus_group, sources, reading.details, reading.warnings)


def _plus_groups_of_sources(
    table: xr.DataArray, margins: Mapping[str, Sequence[Cell]], reading: Reading
) -> dict[str, dict[str, bool]]:
    """Whether each source's oldest age with a value is labelled as a plus group."""
    labels: dict[str, list[Cell]] = {}
    for source, age in zip(margins["source"], margins["age"], strict=True):
        labels.setdefault(str(label_of("source", source)), []).append(age)
    sources = {}
    for name, ages in labels.items():
        oldest = plus_age(ages, reading)
        held = oldest is not None and table.sel(source=name, age=oldest).notnull().any()
        sources[name] = {"plus_group": bool(held)}
    return sources


def _axis(axis: str, margin: Sequence[Cell], reading: Reading) -> tuple[np.ndarray, list[int]]:
    """The labels of an axis, and the position of each cell among them."""
    labels: dict[Cell, int | str] = {}
    for cell in dict.fromkeys(margin):
        label = label_of(axis, cell)
        if label is None:
            raise reading.error(
                cell.place, f"{cell} is not {_EXAMPLES[axis]}. Correct it, or remove its values."
            )
        labels[cell] = label
    distinct = list(dict.fromkeys(labels.values()))
    if axis == "source":
        reading.given.check_size(sources=len(distinct))
    else:
        distinct.sort()
        first, last = int(distinct[0]), int(distinct[-1])
        if axis == "year" and last < 100 and last - first >= len(distinct) + 25:
            raise reading.error(
                margin[0].place, f"write the years {spans(map(int, distinct))} with four digits."
            )
        reading.given.check_size(**{f"{axis}s": last - first + 1})
    order = {label: position for position, label in enumerate(distinct)}
    return np.array(distinct), [order[labels[cell]] for cell in margin]


def _refuse_repeats(
    slots: Sequence[int], margins: Mapping[str, Sequence[Cell]], reading: Reading
) -> None:
    seen: dict[int, int] = {}
    for entry, slot in enumerate(slots):
        if (earlier := seen.setdefault(slot, entry)) != entry:
            repeated = {a: m for a, m in margins.items() if m[entry] != m[earlier]}
            margin = next(iter(repeated.values()))
            raise reading.error(
                margin[entry].place,
                f"{_describe(repeated, entry)} is a duplicate of that at {margin[earlier].place}. "
                "Correct or remove one of them.",
            )


def _values(
    cells: Sequence[Cell], margins: Mapping[str, Sequence[Cell]], reading: Reading
) -> Array:
    values = read_numbers(cells, reading)
    values[np.isin(values, MISSING_CODES)] = np.nan
    if (wrong := (values < 0) | np.isinf(values)).any():
        entry = int(wrong.argmax())
        raise reading.error(
            f"{cells[entry].place} ({_describe(margins, entry)})",
            f"{cells[entry]} is {'negative' if values[entry] < 0 else 'infinite'}. Correct it, or "
            "mark it as missing with NA, -1, -9, -99 or -999.",
        )
    return values


def _describe(margins: Mapping[str, Sequence[Cell]], entry: int) -> str:
    return ", ".join(f"{axis} {label_of(axis, margin[entry])}" for axis, margin in margins.items())
