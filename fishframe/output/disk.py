"""Writing files safely, and finding out beforehand what the system would refuse."""

import errno
import os
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from fishframe.errors import OutputError
from fishframe.text import folded

_PAUSES = (0.05, 0.2, 0.75)  # seconds
_WINDOWS_LIMIT = 260  # characters in a path, unless long paths are turned on
_LONGEST_NAME = 255


def write_whole(path: Path, content: bytes, partial: Path) -> None:
    """The file appears whole or not at all."""
    try:
        with partial.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        move(partial, path)
    finally:
        partial.unlink(missing_ok=True)


def move(source: Path, target: Path) -> None:
    """It tries again, since on Windows a virus scanner holds each new file for a moment."""
    for pause in _PAUSES:
        with suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(pause)
    source.replace(target)


def respell(parent: Path, names: Iterable[str]) -> None:
    """Where the disk ignores case, spell these folders as given, as a copy elsewhere needs."""
    with suppress(OSError):
        present = {folded(path.name): path for path in parent.iterdir()}
        for name in names:
            old = present.get(folded(name))
            with suppress(OSError):
                if old and old.name != name and old.samefile(parent / name):
                    old.rename(parent / name)


def check_closed(path: Path) -> None:
    """Refuse if the file could not be replaced, as on Windows while Excel has it open."""
    with explained(path), suppress(FileNotFoundError):
        try:
            path.open("r+b").close()
        except PermissionError as error:
            # Outside Windows, a file's permissions do not keep it from being replaced.
            if os.name == "nt" or error.errno != errno.EACCES or os.access(path, os.W_OK):
                raise
        path.rename(path)  # Windows refuses this even if the other program allows writing


def check_length(root: Path, name: str) -> None:
    """Refuse if this path is too long. Only a trial tells whether Windows allows long ones."""
    path = root.absolute() / name
    if len(str(path)) < _WINDOWS_LIMIT:
        return
    trial = root / ".fishframe-trial".ljust(min(len(name), _LONGEST_NAME), "-")
    with explained(path):
        try:
            trial.touch()
        except OSError as error:
            if error.errno not in (errno.ENOENT, errno.ENAMETOOLONG):
                raise
            raise OutputError(
                f"The path {path} has {len(str(path))} characters, which is too long for this "
                "system. Choose a shorter output folder, or shorter model names."
            ) from None
        trial.unlink()


@contextmanager
def explained(path: Path) -> Iterator[None]:
    """Turn the system's refusal to write into advice."""
    try:
        yield
    except OSError as error:
        held = error.errno in (errno.EACCES, errno.EPERM, errno.EBUSY) and os.path.lexists(path)
        remedy = (
            "Close it if it is open in another program, such as Excel, or make it writable. Run"
            if held
            else "Mend that and run"
        )
        raise OutputError(
            f"Cannot write {path}: {error.strerror}. {remedy} the same command again; "
            "finished results are kept."
        ) from None
