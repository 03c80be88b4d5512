"""From SAM's keys, where equal numbers share a parameter, to groups of ages by name."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence

from fishframe.interfaces import spans

Keys = Mapping[int, int]
"""The key of each age."""


def label(numbers: Iterable[int]) -> str:
    return spans(numbers, most=None).replace(" ", "")


def pairs_label(younger_ages: Iterable[int]) -> str:
    """The neighbours 2-3 and 3-4 are `2-4`."""
    runs = ([int(age) for age in run.split("-")] for run in label(younger_ages).split(","))
    return ",".join(f"{run[0]}-{run[-1] + 1}" for run in runs)


def partition(keys: Keys) -> list[list[int]]:
    """The ages of each key, in the order of the keys."""
    return [[age for age in keys if keys[age] == key] for key in sorted(set(keys.values()))]


def oldest_two_share(ages: Sequence[int]) -> list[list[int]]:
    return [*([age] for age in ages[:-2]), list(ages[-2:])]


def groups(ages: list[list[int]]) -> str | list[str]:
    """Groups that cover all the ages in use, as briefly as they can be written."""
    if len(ages) == 1:
        return "all"
    if all(len(group) == 1 for group in ages) and ages == sorted(ages):
        return "each"
    return [label(group) for group in ages]


def name_groups(keys: Mapping[str, int]) -> tuple[str | list[list[str]], dict[int, str]]:
    """Groups of names, as an observation takes them, and the label that it gives each key."""
    members = {key: [name for name in keys if keys[name] == key] for key in keys.values()}
    if len(members) == 1 < len(keys):
        return "all", dict.fromkeys(members, "all")
    shared = [names for names in members.values() if len(names) > 1]
    return shared or "each", {key: ",".join(names) for key, names in members.items()}


class Sharing:
    """One kind of parameter, by the owners that have keys for it: fleets, or survival.

    A parameter that is `held` at a value counts as shared, which gives it a name to fix it by.
    """

    def __init__(
        self, stem: str, owners: Mapping[str, Keys], held: Mapping[int, float] | None = None
    ) -> None:
        self._owners, held = owners, held or {}
        uses = Counter(key for keys in owners.values() for key in set(keys.values()))
        named = sorted(key for key, count in uses.items() if count > 1 or key in held)
        self.names = {key: f"{stem}{number}" for number, key in enumerate(named, 1)}
        """Of the shared parameters, by their keys."""
        self.held = {name: held[key] for key, name in self.names.items() if key in held}

    def own(self, owner: str) -> list[list[int]]:
        """The groups of ages whose parameter no other owner uses."""
        keys = self._owners.get(owner, {})
        return sorted(partition({a: key for a, key in keys.items() if key not in self.names}))

    def shared(self, name: Callable[[str, list[int]], str]) -> dict[str, dict[str, str]]:
        """For each key that several owners use, the ages at which each does, by `name`."""
        return {
            group: {
                owner: name(owner, [age for age in keys if keys[age] == key])
                for owner, keys in self._owners.items()
                if key in keys.values()
            }
            for key, group in self.names.items()
        }
