"""Blocks of R code in a data file, such as `#' @weight`. SAM runs them, and we only read them."""

import re
from pathlib import Path

from fishframe_builtin.importers.files import text_of

MEMBERS = "sumof"

_NAME = re.compile(r"\s*#+'\s*@\s*([\w.-]{1,30})")
_CODE = re.compile(r"\s*#+'(.*)")
_NUMBERS = re.compile(r"(\d{1,4})L?(?::(\d{1,4})L?)?", re.ASCII)


def blocks_in(path: Path) -> dict[str, str]:
    """The code of each block, by its name."""
    blocks: dict[str, str] = {}
    name = None
    for line in text_of(path)[0]:
        if heading := _NAME.match(line):
            name = heading[1]
            blocks[name] = ""
        elif name and (code := _CODE.match(line)):
            blocks[name] += code[1]
    return blocks


def members_of_sum(path: Path, count: int) -> list[int]:
    """The rows of its fleets, among the `count` catches. They are written as c(1, 2, 4) or 1:3."""
    code = "".join(blocks_in(path).get(MEMBERS, "").split())
    if code.startswith("c(") and code.endswith(")"):
        code = code[2:-1]
    parts = [_NUMBERS.fullmatch(part) for part in code.split(",")]
    ends = [sorted([int(it[1]), int(it[2] or it[1])]) for it in parts if it]
    if len(ends) < len(parts) or any(first < 1 or last > count for first, last in ends):
        raise text_of(path)[1].error(
            f"#'@{MEMBERS}",
            f"it must name the fleets of this sum by their numbers, from 1 to {count}. Write a "
            f"line #'@{MEMBERS}, and below it a line such as #' c(1, 2). No other R code is read.",
        )
    return sorted({row for first, last in ends for row in range(first - 1, last)})
