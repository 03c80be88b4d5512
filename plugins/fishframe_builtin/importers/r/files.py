"""Telling an R file by its content, and reading its variables."""

import re
from pathlib import Path

from fishframe import DataError
from fishframe_builtin.common.text.decoding import opening_bytes
from fishframe_builtin.importers.r.objects import RObject
from fishframe_builtin.importers.r.parser import Parser
from fishframe_builtin.importers.r.stream import (
    SAVE_ALONE,
    UNPACKING_ERRORS,
    ZSTD,
    Stream,
    unpacked,
)

_HEADER = re.compile(rb"RD[ABX]\d\r?\n|X\n\0\0\0|B\n[\2\3]\0\0\0|A\r?\n[23]\r?\n\d{6}\r?\n")
_SUFFIXES = (".rdata", ".rda", ".rds")
_CODE_PAGE = re.compile(r"cp(125\d|9(32|36|49|50))|iso-?8859-[1-9]|koi8-r|gbk|euc-(jp|kr)")


def is_r_file(path: Path) -> bool:
    """A file that cannot be unpacked is told by its name, so that its fault can be reported."""
    try:
        if not path.is_file():
            return False
        with unpacked(path) as file:
            start = file.read(20)
    except UNPACKING_ERRORS:
        return path.suffix.lower() in _SUFFIXES
    return bool(_HEADER.match(start)) or (start[:4] == ZSTD and path.suffix.lower() in _SUFFIXES)


def read_r_file(path: Path) -> RObject:
    """Its variables, as members. The one object of an `.rds` is named after the file."""
    if opening_bytes(path).startswith(ZSTD):
        raise DataError(f"{path} is compressed with zstd, which cannot be read. {SAVE_ALONE}")
    with unpacked(path) as file:
        stream = Stream(file, path)
        start = stream.take(2)
        is_workspace = start == b"RD"
        if is_workspace:
            start = stream.take(5)[3:]
        if b"A" in start:
            raise DataError(
                f"{path} was saved with ascii = TRUE, which cannot be read. {SAVE_ALONE}"
            )
        if start not in (b"X\n", b"B\n"):
            raise DataError(f"{path} is not a file that R's save or saveRDS has written.")
        stream.set_order(">" if start == b"X\n" else "<")
        try:
            content = Parser(stream, _encoding(stream)).item()
        except RecursionError:
            raise stream.too_large("its objects lie too deep within each other") from None
        stream.finish()
    return content if is_workspace else RObject(members=(content,), tags=(path.stem,))


def _encoding(stream: Stream) -> str:
    """Read the rest of the header. From version 3 it names the writer's encoding."""
    version = stream.integer()
    if version not in (2, 3):
        raise stream.damaged(f"it has version {version} of R's format, where 2 or 3 is expected")
    stream.skip(8)  # the versions of R that wrote it and can read it
    name = stream.take(stream.integer()).decode("latin-1").lower() if version == 3 else ""
    return name if _CODE_PAGE.fullmatch(name) else "cp1252"
