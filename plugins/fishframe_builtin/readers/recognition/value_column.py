"""Choosing the column that holds the values."""

from collections.abc import Sequence

from fishframe_builtin.common.text.reading import Cell, Reading

_ERRORS = {"cv", "se", "sd", "sigma"}


def value_column(headings: Sequence[Cell], corner: Cell, reading: Reading) -> list[Cell]:
    """The column that the user named, or the only one, or the one named after the key."""
    key, chosen = reading.given.key, reading.given.column
    kind, _, source = key.partition(".")
    choices = ", ".join(map(str, headings[:8]))
    if chosen:
        named = [cell for cell in headings if cell.text.lower() == chosen.strip().lower()]
        if len(named) != 1:
            raise reading.error(
                f"row {corner.row}",
                f"'{chosen}' must be the heading of exactly one of the columns {choices}.",
            )
        reading.details["column"] = named[0].text
        return named
    holds_cvs = kind.endswith("_cv")
    names = ["cv", source or key] if holds_cvs else [source or key]
    for name in (*names, "index", "value") if kind == "indices" else names:
        if len(named := [cell for cell in headings if cell.text.lower() == name.lower()]) == 1:
            return named
    if len(headings) > 1:
        raise reading.error(
            f"row {corner.row}",
            f"any of {choices} may hold the values. Keep one such column, or name it: "
            f'{key} = {{ file = "...", column = "{headings[0].text}" }}.',
        )
    if headings and headings[0].text.lower() in _ERRORS - set(names):
        raise reading.error(
            headings[0].place,
            f"the only column of values is {headings[0]}, which is not what `{key}` holds. Check "
            "the file, or confirm the column with `column`.",
        )
    return list(headings)
