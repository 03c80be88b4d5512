"""The model in words: its groups of ages, and what it assumes."""

from collections.abc import Iterator

import numpy as np

from fishframe.interfaces import Integers
from fishframe_builtin.estimators.state_space.settings.grouping import FIRST
from fishframe_builtin.estimators.state_space.settings.spans import written
from fishframe_builtin.estimators.state_space.stock_model import Specification


def describe(specification: Specification) -> dict[str, str]:
    """For each grouping, its groups."""
    history, structure = specification.history, specification.structure
    ages = history.cells.ages

    def groups(table: Integers, among: Integers, in_pairs: bool = False) -> str:
        found = []
        for place in dict.fromkeys(table[among].tolist()):
            if place >= FIRST:
                element, own = structure.elements[place - FIRST], ages[among[table[among] == place]]
                shared = f" (shared as '{element.label}')" * element.parameter.startswith("shared")
                found.append(written(own, in_pairs) + shared)
        return " | ".join(found)

    every, fished = np.arange(len(ages)), history.fleets[0].first
    rows = {
        "fishing mortality": " | ".join(map(written, structure.f_groups)),
        "not fished": written(np.delete(ages, fished).tolist()),
        "sd of the steps in F": groups(structure.f_sd, fished),
        "correlation of those steps": "estimated" if structure.f_correlation.any() else "none",
        "sd of recruitment": groups(structure.process_sd, every[:1]),
        "sd of survival": groups(structure.process_sd, every[1:]),
    }
    for fleet, places in zip(history.fleets, structure.fleets, strict=True):
        if fleet.has_ages and fleet.last[-1] > fleet.first[-1]:
            rows[f"{fleet.name}: plus group"] = f"{ages[fleet.first[-1]]}+"
        if not fleet.has_ages:
            covered = written(ages[fleet.first[0] : fleet.last[0] + 1].tolist())
            rows[f"{fleet.name}: {fleet.measures.replace('-', ' ')}, as one series"] = covered
            has_power = places.power[fleet.first[0]] >= FIRST
            rows[f"{fleet.name}: power"] = "estimated" * bool(has_power)
            continue
        for what in ("catchability", "power", "sd"):
            rows[f"{fleet.name}: {what}"] = groups(getattr(places, what), fleet.first)
        rows[f"{fleet.name}: correlation"] = groups(places.correlation, every, in_pairs=True)
    multipliers = (it.label for it in structure.elements if it.parameter == "catch_multiplier")
    rows["catch multipliers"] = " | ".join(map(str, multipliers))
    return {heading: text for heading, text in rows.items() if text}


def notes(specification: Specification) -> Iterator[str]:
    if not any(np.isfinite(it.known) for it in specification.structure.elements):
        yield "The reported catch sets the size of the stock. The surveys are relative indices."
    yield "Each survey's catchability is the same in all years."
    if specification.families.members:
        yield "Each noise has a mean of 0 on the log scale, so a prediction is a geometric mean."
