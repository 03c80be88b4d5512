"""An output folder in which only fishframe's own files are ever replaced or moved."""

import json
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath

from filelock import FileLock, Timeout

from fishframe.errors import OutputError
from fishframe.text import listing

_LEDGER, _LOCK, _PARTIAL = ".fishframe-files", ".fishframe-lock", ".fishframe-partial"
_SUPERSEDED = "superseded"


class Folder:
    """Files are named by relative paths with forward slashes.

    A ledger lists them. A name enters it before its file is written, so that a crash never leaves
    a file of ours that looks like the user's.
    """

    def __init__(self, root: Path) -> None:
        self.root = root
        self._owned = _read_ledger(root / _LEDGER)

    @property
    def files(self) -> list[str]:
        """Our files that exist, apart from those that were set aside."""
        current = (name for name in self._owned if not name.startswith(f"{_SUPERSEDED}/"))
        return sorted(name for name in current if (self.root / name).is_file())

    def check_free(self, names: Iterable[str]) -> None:
        """Refuse at once if writing these would destroy a file that is not ours."""
        taken = [n for n in names if n not in self._owned and os.path.lexists(self.root / n)]
        if taken:
            raise OutputError(
                f"{self.root} already holds {listing(taken)}, which fishframe did not write. "
                "Choose another output folder, or move those files away."
            )

    def write(self, name: str, content: bytes) -> None:
        """The file appears whole or not at all."""
        with _explained(self.root / name):
            self._claim(name)
            _write_whole(self.root / name, content, self.root / _PARTIAL)

    def remove(self, names: Iterable[str]) -> None:
        for name in self._owned.intersection(names):
            with _explained(self.root / name):
                (self.root / name).unlink(missing_ok=True)

    def set_aside(self, names: Iterable[str]) -> None:
        """Move outdated files under `superseded/`, in place of any older ones there."""
        for name in names:
            with _explained(self.root / name):
                self._claim(f"{_SUPERSEDED}/{name}")
                (self.root / name).replace(self.root / _SUPERSEDED / name)
            with suppress(OSError):
                (self.root / name).parent.rmdir()

    def _claim(self, name: str) -> None:
        self.check_free([name])
        if name not in self._owned:
            with (self.root / _LEDGER).open("a", encoding="utf-8") as ledger:
                ledger.write(f"\n{json.dumps(name)}")
            self._owned.add(name)
        (self.root / name).parent.mkdir(parents=True, exist_ok=True)


@contextmanager
def locked_folder(root: Path) -> Iterator[Folder]:
    """The folder, made if need be, with other runs kept out. The lock ends with its process."""
    lock = FileLock(root / _LOCK, timeout=0)
    with _explained(root):
        root.mkdir(parents=True, exist_ok=True)
        try:
            lock.acquire()
        except Timeout:
            raise OutputError(
                f"Another run is writing to {root}. Wait for it, or choose another folder."
            ) from None
    try:
        yield Folder(root)
    finally:
        lock.release()


def write_new(root: Path, contents: Mapping[str, bytes]) -> None:
    """Write files that the user is meant to edit, and so never replace one that differs."""
    with _explained(root):
        present = [name for name in contents if (root / name).exists()]
        if changed := [name for name in present if (root / name).read_bytes() != contents[name]]:
            raise OutputError(
                f"{root} already holds another {listing(changed)}. Choose a new folder, so that "
                "nothing is lost."
            )
        for name in contents.keys() - present:
            (root / name).parent.mkdir(parents=True, exist_ok=True)
            _write_whole(root / name, contents[name], root / f"{_PARTIAL}-{os.getpid()}")


def _write_whole(path: Path, content: bytes, partial: Path) -> None:
    try:
        with partial.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise OutputError(
            f"Cannot write {path}: {error.strerror}. Mend that and run the same command again; "
            "finished results are kept."
        ) from None


def _read_ledger(path: Path) -> set[str]:
    names = set()
    for line in path.read_text(encoding="utf-8").splitlines() if path.is_file() else []:
        with suppress(ValueError, TypeError):  # a crash may have cut the line short
            name = PurePosixPath(json.loads(line))
            if not name.is_absolute() and ".." not in name.parts:
                names.add(str(name))
    return names
