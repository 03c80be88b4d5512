"""Telling what each listed file holds, by its type code and its title."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from fishframe import DataError
from fishframe_builtin.common.text.decoding import opening_lines

UNUSED = "unused"
"""Totals by weight, and the starting values and results of a VPA."""

_CODES = {
    2: "landings",
    3: "landings_weight",
    4: "stock_weight",
    5: "natural_mortality",
    6: "maturity",
    7: "f_before_spawning",
    8: "m_before_spawning",
    22: "discards",
    23: "discard_weight",
    25: "catch",
    26: "catch_weight",
    **dict.fromkeys((1, 9, 10, 11, 12, 21, 24, 27, 28), UNUSED),
}
_USUAL_NAMES = {
    "catch": "canum|cn",
    "landings": "lanum|landnum|ln",
    "discards": "dinum|disnum|dn",
    "catch_weight": "weca|cw",
    "landings_weight": "wela|weland|lw",
    "discard_weight": "wedi|wedis|dw",
    "stock_weight": "west|sw",
    "natural_mortality": "natmor|nm",
    "maturity": "matprop|mo",
    "f_before_spawning": "fprop|pf",
    "m_before_spawning": "mprop|pm",
    UNUSED: "caton|laton|diton|diston|la|fo|fn",
}
_SLOTS = {
    "catch.n": "catch",
    "landings.n": "landings",
    "discards.n": "discards",
    "catch.wt": "catch_weight",
    "landings.wt": "landings_weight",
    "discards.wt": "discard_weight",
    "stock.wt": "stock_weight",
    "m": "natural_mortality",
    "mat": "maturity",
    "harvest.spwn": "f_before_spawning",
    "m.spwn": "m_before_spawning",
    **dict.fromkeys(("catch", "landings", "discards", "stock", "stock.n", "harvest"), UNUSED),
}
"""FLR ends each title with the name of a slot."""
_SUBJECTS = {"catch": "catch", "land": "landings", "disc": "discards", "stock": "stock"}
_WEIGHT_OF = {
    "catch": "catch_weight",
    "landings": "landings_weight",
    "discards": "discard_weight",
    "stock": "stock_weight",
}
# Where there are no discards, the codes and words for the landings stand for the catch.
_ALIKE = ({"catch", "landings"}, {"catch_weight", "landings_weight"})


def roles_of(paths: Sequence[Path], notes: list[str]) -> dict[str, Path]:
    """The file for each role that has one. Codes are often copied from file to file unchanged."""
    headers = _headers(paths)
    codes = [code for _, code in headers.values()]
    usable = {code for code in codes if codes.count(code) == 1}
    if _has_other_codes(headers):
        notes.append(
            "The type codes are not those of the VPA suite, as in an old export of FLR. Each file "
            "is told by its title and its name."
        )
        usable.clear()
    roles: dict[str, Path] = {}
    for path, (titled, code) in headers.items():
        role = _role(path, titled, code if code in usable else None, notes)
        if role != UNUSED and roles.setdefault(role, path) != path:
            raise DataError(
                f"{roles[role]} and {path} both seem to hold the {_words(role)}. Correct the "
                "title and the type code in the first two lines of one, or take it off the list."
            )
    return roles


def _has_other_codes(headers: Mapping[Path, tuple[str | None, int | None]]) -> bool:
    """Whether several files, with codes that differ, have a title and a name that overrule them."""
    overruled = set()
    for path, (titled, code) in headers.items():
        coded = _CODES.get(code or 0)
        if titled and _agree(titled, usual_role(path.stem)) and not _agree(titled, coded):
            overruled.add(code)
    return len(overruled - {None}) > 2


def _headers(paths: Sequence[Path]) -> dict[Path, tuple[str | None, int | None]]:
    """For each file, the role that its title tells, and its type code."""
    given = {path: _header(path) for path in paths}
    endings = {
        path: title.rpartition(" - ")[2].strip(' \t",') for path, (title, _) in given.items()
    }
    # Elsewhere, a title that ends in `catch` may well be that of the catch at age.
    is_from_flr = "stock.wt" in endings.values()
    slots = _SLOTS if is_from_flr else {}
    return {
        path: (slots.get(endings[path]) or _by_title(title.lower()), code)
        for path, (title, code) in given.items()
    }


def _header(path: Path) -> tuple[str, int | None]:
    title, codes, *_ = *opening_lines(path), "", ""
    numbers = re.findall(r"\d{1,9}", codes.partition("#")[0])
    return title, int(numbers[1]) if len(numbers) > 1 else None


def _role(path: Path, titled: str | None, code: int | None, notes: list[str]) -> str:
    """Where the code and the title disagree or say nothing, the file's name has the last word."""
    coded, named = _CODES.get(code or 0), usual_role(path.stem)
    if coded and titled and _agree(coded, titled):
        return titled if titled == named else coded
    claims = [role for role in (coded, titled) if role]
    if len(claims) == 1 and (named is None or _agree(claims[0], named)):
        return claims[0]
    if code is not None and not (claims or named):
        return UNUSED  # the code of some other program's file
    role = next((role for role in claims if _agree(role, named)), None) if claims else named
    if role is None:
        raise DataError(
            f"{path}: its name, its title and its type code do not tell what it holds. Correct "
            "its first two lines, or take it off the list."
        )
    if role != UNUSED:
        notes.append(f"{path.name} has an unclear header. It is taken as the {_words(role)}.")
    return role


def _agree(role: str, other: str | None) -> bool:
    return role == other or {role, other} in _ALIKE


def _by_title(title: str) -> str | None:
    """The first subject counts: `weight in the stock, with discards` is of the stock."""
    if re.search(r"before|prior to", title) and "spawn" in title:
        if re.search(r"\bf\b|fishing|harvest", title):
            return "f_before_spawning"
        return "m_before_spawning" if re.search(r"\bm\b|natural", title) else None
    if re.search(r"matur|ogive", title):
        return "maturity"
    if "natural mort" in title:
        return "natural_mortality"
    if re.search(r"fishing mort|\bf (on|at|in)\b", title):
        return UNUSED
    match = re.search("|".join(_SUBJECTS), title)
    subject = _SUBJECTS[match[0]] if match else None
    if subject and re.search(r"mean w|weights?.at.age|\bkg\b|kilogram|stock weight", title):
        return _WEIGHT_OF[subject]
    if subject and re.search(r"number|thousand", title):
        return UNUSED if subject == "stock" else subject
    return UNUSED if re.search(r"\btonnes\b|\btons\b", title) else None


def usual_role(stem: str) -> str | None:
    """What a file of this name holds by custom."""
    for role, names in _USUAL_NAMES.items():
        if re.search(rf"(^|[^a-z])({names})($|[^a-z])", stem.lower()):
            return role
    return None


def _words(role: str) -> str:
    return role.replace("_", " ")
