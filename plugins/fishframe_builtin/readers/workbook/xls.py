"""The failed formulas of an xls workbook, which calamine gives as empty cells.

The file is a small file system of chained sectors. Its stream `Workbook` is a run of records, each
a type, a length and a body.
"""

from collections.abc import Iterator, Sequence
from struct import iter_unpack, unpack_from

from fishframe_builtin.readers.workbook.formulas import ERROR_CODES, UNCALCULATED, Errors

_FORMULA, _END, _SHEET, _BOOLEAN_OR_ERROR = 0x06, 0x0A, 0x85, 0x205
_ERROR_RESULT, _EMPTY_RESULT = 2, 3
_SMALL_SECTOR = 64


def failed_formulas(content: bytes) -> list[Errors]:
    """For each sheet, in the workbook's order."""
    stream = _workbook_stream(content)
    starts = [unpack_from("<I", body)[0] for kind, body in _records(stream, 0) if kind == _SHEET]
    return [_sheet_errors(stream, start) for start in starts]


def _sheet_errors(stream: bytes, start: int) -> Errors:
    errors, formulas = {}, {}
    for kind, body in _records(stream, start):
        if kind not in (_FORMULA, _BOOLEAN_OR_ERROR):
            continue
        row, column = unpack_from("<HH", body)
        place = row + 1, column + 1
        if kind == _FORMULA:
            formulas[place] = body[6] if body[12:14] == b"\xff\xff" else None
            code = body[8] if formulas[place] == _ERROR_RESULT else None
        else:
            code = body[6] if body[7] else None
        if code in ERROR_CODES:
            errors[place] = ERROR_CODES[code]
    # A formula may give an empty text, but only a script leaves them all so.
    if set(formulas.values()) == {_EMPTY_RESULT}:
        errors |= dict.fromkeys(formulas, UNCALCULATED)
    return errors


def _records(stream: bytes, position: int) -> Iterator[tuple[int, bytes]]:
    while position + 4 <= len(stream):
        kind, length = unpack_from("<HH", stream, position)
        if kind == _END:
            return
        yield kind, stream[position + 4 : position + 4 + length]
        position += 4 + length


def _workbook_stream(content: bytes) -> bytes:
    size = 1 << unpack_from("<H", content, 30)[0]
    directory, _, smallest, small_links, _, more = unpack_from("<6I", content, 48)
    sectors = _cut(content[size:], size)
    tables = _numbers(content[76:512])
    for _ in sectors:  # a bound, in case the links run in a circle
        if more >= len(sectors):
            break
        *listed, more = _numbers(sectors[more])
        tables += listed
    tables = [table for table in tables if table < len(sectors)][: len(sectors) // 100 + 1]
    links = _numbers(b"".join(sectors[table] for table in tables))
    root, *entries = _cut(_chain(sectors, links, directory), 128)
    for entry in entries:
        name = entry[:64].decode("utf-16-le", "replace").partition("\0")[0]
        if name.lower() in ("workbook", "book"):
            start, length = unpack_from("<II", entry, 116)
            if length >= smallest:
                return _chain(sectors, links, start)
            small = _cut(_chain(sectors, links, unpack_from("<I", root, 116)[0]), _SMALL_SECTOR)
            return _chain(small, _numbers(_chain(sectors, links, small_links)), start)
    return b""


def _chain(sectors: Sequence[bytes], links: Sequence[int], sector: int) -> bytes:
    parts: list[bytes] = []
    while sector < min(len(sectors), len(links)) and len(parts) < len(sectors):
        parts.append(sectors[sector])
        sector = links[sector]
    return b"".join(parts)


def _cut(content: bytes, size: int) -> list[bytes]:
    return [content[start : start + size] for start in range(0, len(content), size)]


def _numbers(content: bytes) -> list[int]:
    return [number for (number,) in iter_unpack("<I", content[: len(content) // 4 * 4])]
