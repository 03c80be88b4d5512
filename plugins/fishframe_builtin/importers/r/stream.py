"""The bytes of an R file, unpacked only as far as they are asked for."""

import bz2
import gzip
import lzma
import struct
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from io import BufferedIOBase
from pathlib import Path

from fishframe import DataError

MOST_BYTES = 500_000_000
"""After unpacking."""
SAVE_ALONE = 'In R, save only the assessment, as in saveRDS(fit, "fit.rds"), and import that.'
ZSTD = b"\x28\xb5\x2f\xfd"
UNPACKING_ERRORS = (OSError, EOFError, zlib.error, lzma.LZMAError, MemoryError)

_CHUNK = 1 << 16


@contextmanager
def unpacked(path: Path) -> Iterator[BufferedIOBase]:
    """The file's content, whichever way R has compressed it."""
    with path.open("rb") as file:
        start = file.read(6)
        file.seek(0)
        if start.startswith(b"\x1f\x8b"):
            yield gzip.GzipFile(fileobj=file)
        elif start.startswith(b"BZh"):
            yield bz2.BZ2File(file)
        elif start.startswith(b"\xfd7zXZ"):
            yield lzma.LZMAFile(file)  # noqa: SIM115 (it holds nothing but `file`)
        else:
            yield file


class Stream:
    """Hands out bytes in order, and refuses to pass the limit before it unpacks them."""

    def __init__(self, file: BufferedIOBase, path: Path) -> None:
        self._file, self._path = file, path
        self._buffer, self._next = b"", 0
        self._spent = 0
        self.set_order(">")

    def set_order(self, order: str) -> None:
        """The order of the bytes within a number, as `struct` writes it."""
        self.order = order
        self._integer = struct.Struct(f"{order}i").unpack_from

    def integer(self) -> int:
        if self._next + 4 > len(self._buffer):
            self._fill(4)
        number: int = self._integer(self._buffer, self._next)[0]
        self._next += 4
        return number

    def take(self, count: int) -> bytes:
        if count < 0:
            raise self.damaged("it has a negative length")
        if self._next + count > len(self._buffer):
            self._fill(count)
        self._next += count
        return self._buffer[self._next - count : self._next]

    def skip(self, count: int) -> None:
        self._check_room(count)
        for start in range(0, count, _CHUNK):
            self.take(min(_CHUNK, count - start))

    def spend(self, count: int) -> None:
        """Count bytes against the limit, also those that the file only describes."""
        self._check_room(count)
        self._spent += count

    def finish(self) -> None:
        """Read to the end, where the compression's checksum shows any byte that has changed."""
        if self._next < len(self._buffer) or self._read(1):
            raise self.damaged("more follows its last object")

    def damaged(self, reason: str) -> DataError:
        return DataError(f"{self._path} is damaged: {reason}. Copy it again, or save it again.")

    def too_large(self, reason: str) -> DataError:
        return DataError(f"{self._path} is too large, or is damaged: {reason}. {SAVE_ALONE}")

    def _check_room(self, count: int) -> None:
        if self._spent + count > MOST_BYTES:
            raise self.too_large(f"unpacked, it is over the limit of {MOST_BYTES // 10**6} MB")

    def _fill(self, count: int) -> None:
        rest = self._buffer[self._next :]
        wanted = max(count - len(rest), _CHUNK)
        self.spend(wanted)
        self._buffer, self._next = rest + self._read(wanted), 0
        if len(self._buffer) < count:
            raise self.damaged("it is cut short")

    def _read(self, count: int) -> bytes:
        try:
            return self._file.read(count)
        except EOFError:
            raise self.damaged("it is cut short") from None
        except UNPACKING_ERRORS:
            raise self.damaged("it cannot be unpacked") from None
