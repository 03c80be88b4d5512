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
_BY_FLEET = ("cn", "cw", "pf", "lf", "lw", "dw")
_CATCH_FILE = re.compile(r"(.*)cn(_\d{5})?\.dat")


@dataclass(frozen=True)
class Folder:
    root: Path
    tables: dict[str, Path]
    """By the keys of `[data]`."""
    fleets: list[dict[str, Path]]
    """The tables of each catch fleet, if there are several or a sum."""
    sums: list[Path]
    config: Path | None
    tags: list[Path]

    @property
    def catches(self) -> list[Path]:
        return [own["catch"] for own in self.fleets or [self.tables]]

    @property
    def all_tables(self) -> list[Path]:
        return [path for own in (self.tables, *self.fleets) for path in own.values()] + self.sums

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
    fleets = [] if "catch" in tables else _fleets(prefix, files, tables)
    sum_file = re.compile(rf"{re.escape(prefix)}cn_sum(_\d{{5}})?\.dat")
    sums = list(_matching(sum_file, files).values()) if fleets else []
    if len(fleets) == 1 and not sums:
        tables |= fleets.pop()
    # The user may have named `data/` itself.
    homes = [root, root.resolve().parent] if root.resolve().name.lower() == "data" else [root]
    places = [place for home in homes for place in (subfolder(home, "conf"), home)]
    configs = [file for place in (*places, subfolder(root, "data")) for file in files_in(place)]
    config = _named(f"{prefix}model.cfg", configs) or _named("model.cfg", configs)
    tag_file = re.compile(rf"({re.escape(prefix)})?tags?[\d_]*\.dat")
    tags = [path for path in files if tag_file.fullmatch(path.name.lower())]
    return Folder(root, tables, fleets, sums, config, tags)


def is_catch_file(path: Path) -> bool:
    return bool(_CATCH_FILE.fullmatch(path.name.lower()))


def _fleets(prefix: str, files: list[Path], common: dict[str, Path]) -> list[dict[str, Path]]:
    """In the order of their numbers, as in `cn_00001.dat`."""
    fleets: dict[str, dict[str, Path]] = {}
    for stem in _BY_FLEET:
        found = _matching(re.compile(rf"{re.escape(prefix)}{stem}_\d{{5}}\.dat"), files)
        for name, path in found.items():
            number = name.removesuffix(".dat")[-5:]
            if stem != "cn" and number not in fleets:
                raise DataError(f"{path} belongs to no fleet: there is no cn_{number}.dat.")
            fleets.setdefault(number, {})[KEYS[stem]] = path
        lacking = [
            f"{stem}_{number}.dat" for number, own in fleets.items() if KEYS[stem] not in own
        ]
        if found and lacking and KEYS[stem] not in common:
            raise DataError(
                f"{path.parent} has {path.name}, but no {', '.join(lacking)}. Add a file for each "
                f"fleet, or {stem}.dat for those that have none."
            )
    return list(fleets.values())


def _matching(pattern: re.Pattern[str], files: list[Path]) -> dict[str, Path]:
    names = sorted(filter(pattern.fullmatch, {path.name.lower() for path in files}))
    return {name: path for name in names if (path := _named(name, files))}


def _prefix(root: Path, files: list[Path]) -> str:
    found = [it for path in files if (it := _CATCH_FILE.fullmatch(path.name.lower()))]
    prefixes = sorted({it[1] for it in found if not it[2]} or {it[1] for it in found})
    if not prefixes:
        raise DataError(
            f"{root} has no cn.dat. If it has a catch file for each fleet, name them cn_00001.dat, "
            "cn_00002.dat and so on, in the order of the rows in model.cfg."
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
