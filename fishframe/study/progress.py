"""Progress on standard error: a bar on a terminal, and plain lines elsewhere."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TaskID, TimeElapsedColumn

from fishframe.text import printable


@dataclass
class Meter:
    _bar: Progress
    _task: TaskID

    def advance(self, jobs: int = 1) -> None:
        self._bar.advance(self._task, jobs)

    def say(self, line: str) -> None:
        task = self._bar.tasks[0]
        if self._bar.disable and task.total:
            line = f"[{task.completed:.0f}/{task.total:.0f}] {line}"
        self._bar.console.print(
            printable(line), markup=False, highlight=False, emoji=False, soft_wrap=True
        )


@contextmanager
def open_meter(jobs: int, shown: bool) -> Iterator[Meter]:
    console = Console(stderr=True, quiet=not shown)
    columns = (BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
    plain = not (shown and console.is_terminal)
    with Progress(*columns, console=console, transient=True, disable=plain) as bar:
        yield Meter(bar, bar.add_task("jobs", total=jobs))
