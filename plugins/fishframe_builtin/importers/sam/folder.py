"""Finding SAM's files, which may have a prefix, and may lie in `data/` and `conf/`."""

import re
from dataclasses import dataclass
from filecmp import cmp
from pathlib import Path

from fishframe import DataError
from fishframe_builtin.importers.files import files_in, subfolder

KEYS = {
    "cn": "catch",
    "cw": "catch_weight",
    "sw": "stock_weight",
    "mo": "maturity",
    "nm": "natural_mortality",
    "pf": "f_before_spawning",
    "pm": "m_before_spawning",
    "lf": "landed_share",
    "lw": "landings_weight",
    "dw": "discard_weight",
    "survey": "indices",
}
"""The key of `[data]` for each of SAM's `.dat` files."""


@dataclass(frozen=True)
class Folder:
    root: Path
    tables: dict[str, Path]
    """By the keys of `[data]`."""
    config: Path | None
    tags: list[Path]

    @property
    def places(self) -> list[Path]:
        return [self.root, *(subfolder(self.root, name) for name in ("data", "conf"))]


def data_files(root: Path) -> list[Path]:
    return [*files_in(root), *files_in(subfolder(root, "data"))]


def find_files(root: Path) -> Folder:
    files = data_files(root)
    prefix = _prefix(root, files)
    tables = {}
    for stem, key in KEYS.items():
        for name in (f"{prefix}{stem}.dat", f"{stem}.dat"):
            if key not in tables and (path := _named(name, files)):
                tables[key] = path
    # The user may have named `data/` itself.
    homes = [root, root.resolve().parent] if root.resolve().name.lower() == "data" else [root]
    places = [place for home in homes for place in (subfolder(home, "conf"), home)]
    configs = [file for place in (*places, subfolder(root, "data")) for file in files_in(place)]
    config = _named(f"{prefix}model.cfg", configs) or _named("model.cfg", configs)
    tag_file = re.compile(rf"({re.escape(prefix)})?tags?[\d_]*\.dat")
    tags = [path for path in files if tag_file.fullmatch(path.name.lower())]
    return Folder(root, tables, config, tags)


def _prefix(root: Path, files: list[Path]) -> str:
    names = [path.name.lower() for path in files]
    prefixes = sorted({name.removesuffix("cn.dat") for name in names if name.endswith("cn.dat")})
    if not prefixes:
        raise DataError(
            f"{root} has no cn.dat. If it has a catch file for each fleet: several catch fleets "
            "cannot be imported, so sum them into one."
        )
    if len(prefixes) > 1 and prefixes[0]:
        catches = ", ".join(f"{prefix}cn.dat" for prefix in prefixes)
        raise DataError(f"{root} has several catches: {catches}. Keep one stock in a folder.")
    return prefixes[0]


def _named(name: str, files: list[Path]) -> Path | None:
    found = [path for path in files if path.name.lower() == name]
    for other in found[1:]:
        if not cmp(found[0], other, shallow=False):
            raise DataError(f"{found[0]} and {other} differ. Remove the one that is not in use.")
    return found[0] if found else None
