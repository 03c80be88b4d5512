"""Printing that shows a user's text as typed, and never cuts a number short."""

from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.table import Table

from fishframe.text import printable


def say(text: str = "", style: str | None = None) -> None:
    _console().print(printable(text), style=style, soft_wrap=True)


def show_table(
    headings: Sequence[str], rows: Iterable[Sequence[str]], numeric: bool = False
) -> None:
    """Numeric tables align right, after their first column."""
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    for number, heading in enumerate(headings):
        right = numeric and number > 0
        table.add_column(printable(heading), justify="right" if right else "left", overflow="fold")
    for row in rows:
        table.add_row(*map(printable, row))
    console = _console()
    if numeric or not console.is_terminal:
        console.width = 1000
    console.print(table)


def _console() -> Console:
    return Console(markup=False, highlight=False, emoji=False)
