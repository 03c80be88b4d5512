"""From the bytes of a text file to its lines."""

import codecs
import re
from pathlib import Path

import numpy as np

from fishframe_builtin.common.text.reading import Reading

_MARKS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF32_LE: "utf-32",  # begins like the next
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_SAMPLE = 65536


def opening_bytes(path: Path) -> bytes:
    """Enough of a file to tell its format, and nothing if it cannot be opened."""
    try:
        with path.open("rb") as file:
            return file.read(_SAMPLE)
    except OSError:
        return b""


def opening_lines(path: Path, encoding: str | None = None) -> list[str]:
    start = opening_bytes(path)
    return _lines(start.decode(encoding or _encoding(start), errors="replace"))


def read_lines(reading: Reading) -> list[str]:
    """The lines of a text file, whatever its encoding and line ending."""
    given = reading.given
    assert isinstance(given.content, Path)
    if given.sheet:
        raise reading.error("", f"a text file has no sheets. Remove '#{given.sheet}'.")
    content = given.content.read_bytes()
    encoding = reading.details["encoding"] = given.encoding or _encoding(content)
    try:
        # Under a guess, a bad byte is harmless in a title, and is refused in a number.
        text = content.decode(encoding, errors="strict" if given.encoding else "replace")
    except UnicodeError:
        raise reading.error("", f"this is not {encoding} text. Correct `encoding`.") from None
    # DOS ends a file with Ctrl-Z, and Excel may add any number of empty rows.
    end = text.find("\n", len(text.rstrip("\x1a\0\r\n\t ,;")))
    text = (text if end < 0 else text[:end]).rstrip("\x1a\0")
    if "\0" in text:
        raise reading.error("", "this is neither text nor a workbook. Save it as CSV or xlsx.")
    given.check_size(cells=_count_cells(text))
    return _lines(text)


def _count_cells(text: str) -> int:
    """About how many cells the text has under any separator, without making them."""
    printed = np.frombuffer(text.encode(), np.uint8) > ord(" ")
    words = int(np.count_nonzero(printed[1:] > printed[:-1]))
    return max(words, max(map(text.count, "\r\n")) + max(map(text.count, ",;\t")))


def _lines(text: str) -> list[str]:
    return re.split(r"\r\r\n|\r\n|\r|\n", text.replace("\ufeff", ""))


def _encoding(content: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    # In UTF-16 every digit has a zero byte beside it.
    even, odd = content[:_SAMPLE:2], content[1:_SAMPLE:2]
    if abs(odd.count(0) - even.count(0)) > len(even) / 4:
        return "utf-16-le" if odd.count(0) > even.count(0) else "utf-16-be"
    try:
        content.decode("utf-8")
    except UnicodeDecodeError:
        return _code_page(content[:_SAMPLE])
    return "utf-8"


def _code_page(content: bytes) -> str:
    """Cyrillic words are all high bytes, while an accented letter stands among plain ones.

    A table has too few words for a statistical detector: often only `Год` or `År`.
    """
    if _is_japanese(content):
        return "cp932"
    cyrillic = re.findall(rb"[\xc0-\xff](?=[\xc0-\xff])", content)
    accented = re.findall(rb"[A-Za-z][\xc0-\xff]|[\xc0-\xff][A-Za-z]", content)
    return "cp1251" if len(cyrillic) > len(accented) else "cp1252"


def _is_japanese(content: bytes) -> bool:
    """Kana and common kanji begin with the bytes that Western code pages keep for punctuation."""
    try:
        text = codecs.getincrementaldecoder("cp932")().decode(content)
    except UnicodeDecodeError:
        return False
    # A curly apostrophe and the letter after it decode to a kanji, but within a Latin word.
    words = re.findall(r"(?<![A-Za-z])[^\0-\x7f]+(?![A-Za-z])|[^\0-\x7f]{2,}", text)
    letters = [letter for word in words for letter in word if not "\uff61" <= letter <= "\uff9f"]
    common = sum(0x81 <= letter.encode("cp932", "replace")[0] <= 0x9F for letter in letters)
    return 2 * common > len(letters)
