"""Model names, which must also serve as folder names on any system."""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

_FORBIDDEN = r'[<>:"/\\|?*\x00-\x1f]'
_RESERVED = r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\..*)?"  # devices on Windows
_LONGEST = 100


def check_names(names: Iterable[str]) -> None:
    seen = set()
    for name in names:
        if (
            re.search(_FORBIDDEN, name)
            or re.fullmatch(_RESERVED, name)
            or name != name.strip(". ")
            or not 0 < len(name.encode()) <= 2 * _LONGEST
        ):
            raise ValueError(
                f"the model name {name!r} cannot name a folder. Keep it short, with none of "
                '/ \\ : * ? " < > | and no dot or space at either end.'
            )
        if name.casefold() in seen:
            raise ValueError(f"two models are named '{name}', apart from case. Rename one.")
        seen.add(name.casefold())


def combination_name(choices: Mapping[str, Any], taken: Iterable[str]) -> str:
    """A name like `laplace+constant(m=0.15)+free` that is not yet taken."""
    text = "+".join(_describe(key, choice) for key, choice in choices.items())
    name = base = re.sub(_FORBIDDEN, "_", text)[:_LONGEST].strip(". ")
    used, number = {other.casefold() for other in taken}, 1
    while name.casefold() in used:
        number += 1
        name = f"{base}-{number}"
    return name


def _describe(key: str, choice: Any) -> str:
    if isinstance(choice, str):
        return choice
    if not isinstance(choice, Mapping):
        return f"{key}={choice}"
    options = ",".join(_options({k: v for k, v in choice.items() if k != "use"}))
    return f"{choice.get('use')}({options})" if options else str(choice.get("use"))


def _options(table: Mapping[str, Any]) -> Iterator[str]:
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from (text if key == "fix" else f"{key}.{text}" for text in _options(value))
        else:
            yield f"{key}={value}".replace(" ", "")
