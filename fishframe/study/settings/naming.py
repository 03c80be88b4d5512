"""Model names, which must also serve as folder names on any system."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from fishframe.text import folded

_FORBIDDEN = r'[<>:"/\\|?*\x00-\x1f]'
_RESERVED = r"(?i)(con(in\$|out\$)?|prn|aux|nul|(com|lpt)[\d¹²³]) *(\..*)?"  # devices on Windows
_LONGEST, _MOST_BYTES = 100, 200


def check_names(names: Iterable[str]) -> None:
    seen = set()
    for name in names:
        if (
            re.search(_FORBIDDEN, name)
            or re.fullmatch(_RESERVED, name)
            or name != name.strip(". ")
            or not 0 < len(name.encode()) <= _MOST_BYTES
        ):
            raise ValueError(
                f"the model name {name!r} cannot name a folder. Keep it short, with none of "
                '/ \\ : * ? " < > | and no dot or space at either end.'
            )
        if folded(name) in seen:
            raise ValueError(
                f"two models are named '{name}', apart from upper and lower case. Rename one."
            )
        seen.add(folded(name))


class Namer:
    """Gives names like `laplace+constant(m=0.15)+free`, and never one that is taken."""

    def __init__(self, taken: Iterable[str]) -> None:
        self._taken = set(map(folded, taken))
        self._repeats: Counter[str] = Counter()

    def name(self, choices: Mapping[str, Any]) -> str:
        text = "+".join(_describe(key, choice) for key, choice in choices.items())
        name = base = _as_folder_name(text)
        while folded(name) in self._taken:
            self._repeats[folded(base)] += 1
            name = f"{base}-{self._repeats[folded(base)] + 1}"
        self._taken.add(folded(name))
        return name


def _as_folder_name(text: str) -> str:
    short = text[:_LONGEST].encode()[:_MOST_BYTES].decode(errors="ignore")
    name = re.sub(_FORBIDDEN, "_", short).strip(". ")
    return f"_{name}" if re.fullmatch(_RESERVED, name) else name


def _describe(key: str, choice: Any) -> str:
    if isinstance(choice, str):
        return choice
    if isinstance(choice, list | Mapping) and not choice:
        return f"{key}=none"
    if isinstance(choice, list):
        return ",".join(_describe(key, member) for member in choice)
    if not isinstance(choice, Mapping):
        return f"{key}={choice}"
    if "use" not in choice:  # several components by name, as under `biology`
        return ",".join(f"{name}={_describe(name, member)}" for name, member in choice.items())
    options = ",".join(_options({k: v for k, v in choice.items() if k != "use"}))
    return f"{choice.get('use')}({options})" if options else str(choice.get("use"))


def _options(table: Mapping[str, Any]) -> Iterator[str]:
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from (text if key == "fix" else f"{key}.{text}" for text in _options(value))
        else:
            yield f"{key}={value}".replace(" ", "")
