"""The index file: a title, a code for the sex, and the names of the stock's files."""

import re
from dataclasses import dataclass
from pathlib import Path

from fishframe_builtin.common.text.decoding import opening_lines
from fishframe_builtin.importers.files import entries, files_in

_FILE_NAME = re.compile(r"[^\s,;#].*\.[A-Za-z]\w{0,4}")
_FEWEST_FILES, _MOST_LINES = 3, 60


@dataclass(frozen=True)
class IndexFile:
    path: Path
    title: str
    listed: dict[str, Path | None]
    """Each name, with its file if that exists."""


def index_files(path: Path) -> list[IndexFile]:
    """The file as an index file, or all such in a folder."""
    found = map(_read, files_in(path) or [path])
    return [index for index in found if index]


def _read(path: Path) -> IndexFile | None:
    title, *lines = (line.strip(' \t,;"\x1a') for line in opening_lines(path))
    lines = [line for line in lines if line and not line.startswith("#")]
    if not (_FEWEST_FILES < len(lines) < _MOST_LINES and lines[0].isdigit()):
        return None
    listed = {name: _locate(name, path.parent) for name in lines[1:]}
    names = [name for name, file in listed.items() if file or _FILE_NAME.fullmatch(name)]
    if len(names) < max(_FEWEST_FILES, len(listed) / 2):
        return None
    return IndexFile(path, title, listed)


def _locate(name: str, folder: Path) -> Path | None:
    """Names come from Windows, in any case and with any path. None leads out of the folder."""
    parts = re.split(r"[\\/]+", name.lower())[-4:]
    for start in range(len(parts)):
        place: Path | None = folder
        for part in parts[start:]:
            place = place and next((p for p in entries(place) if p.name.lower() == part), None)
        if place and place.is_file():
            return place
    return None
