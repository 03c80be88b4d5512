"""FLIndices as sources."""

from typing import Any

import pandas as pd

from fishframe import DataError
from fishframe.interfaces import listing
from fishframe_builtin.common.text.reading import Reading
from fishframe_builtin.importers.files import source_names
from fishframe_builtin.importers.flr.quants import NO_AGE, Slots
from fishframe_builtin.importers.r.objects import RObject, find_objects

INDEX_CLASSES = ("FLIndices", "FLIndex", "FLIndexBiomass")


def index_tables(
    variables: RObject, stock_ages: range, reading: Reading, notes: list[str]
) -> dict[str, Any]:
    """`indices` and `sources`, from the surveys among a file's variables."""
    indices, sources = {}, {}
    for name, survey in _surveys(variables, reading).items():
        slots = Slots(survey, f"the index '{name}'", reading)
        table = slots.table("index")
        if table is None:
            notes.append(f"The index '{name}' has no values, and is left out.")
            continue
        sources[name] = {"timing": _timing(slots, notes)}
        if NO_AGE in table:
            indices[name] = table[NO_AGE].rename("value")
            sources[name] |= _without_ages(slots, stock_ages, notes)
        else:
            indices[name] = table
            sources[name] |= _at_age(slots, table, stock_ages, notes)
        if slots.table("index.var") is not None:
            notes.append(
                f"The index '{name}' has an index.var, which is left out: authors keep variances, "
                "CVs or weights there. Give it under `index_cv` or `index_precision`."
            )
    if not indices:
        notes.append("There is no survey. Import again with --indices FILE, or add `indices`.")
        return {}
    return {"indices": indices, "sources": sources}


def _surveys(variables: RObject, reading: Reading) -> dict[str, RObject]:
    """The members of the one FLIndices, or else all single indices."""
    found = find_objects(variables, *INDEX_CLASSES)
    lists = [name for name, it in found.items() if it.inherits("FLIndices")]
    if len(lists) > 1:
        raise DataError(
            f"{reading.given} holds several FLIndices: {listing(lists)}. In R, save the one to use "
            "with saveRDS, and give that file with --indices."
        )
    members = list(found[lists[0]].items() if lists else found.items())
    reading.given.check_size(sources=len(members))
    names = [tag or "".join(it.attribute("name").strings[:1]) for tag, it in members]
    return dict(zip(source_names(names), (it for _, it in members), strict=True))


def _timing(slots: Slots, notes: list[str]) -> float:
    times = [time for name in ("startf", "endf") if (time := slots.range(name)) is not None]
    if not times:
        notes.append(f"There is no startf or endf for {slots.label}, so it is timed at mid-year.")
        return 0.5
    if not all(0 <= time <= 1 for time in times):
        raise slots.error("range", "startf and endf must be shares of the year, from 0 to 1.")
    return round(sum(times) / len(times), 12)


def _at_age(
    slots: Slots, table: pd.DataFrame, stock_ages: range, notes: list[str]
) -> dict[str, Any]:
    """FLR's reader of text files marks every survey's last age as a plus group."""
    settings: dict[str, Any] = {}
    last = table.columns[-1]
    if slots.text("type").lower() == "biomass":
        settings["measures"] = "biomass"
    if slots.range("plusgroup") != last or last >= stock_ages[-1] or table[last].isna().all():
        return settings
    if len(table.columns) == 1:
        notes.append(
            f"The only age of {slots.label}, {last}, is marked as a plus group. It is taken as "
            "that age alone. If it holds all older fish, set its `plus_group` to true."
        )
        return settings
    notes.append(
        f"Age {last} of {slots.label} is marked as a plus group, and is taken as one. FLR often "
        "sets that mark by itself. If it is a single age, set its `plus_group` to false."
    )
    return settings | {"plus_group": True}


def _without_ages(slots: Slots, stock_ages: range, notes: list[str]) -> dict[str, Any]:
    if not slots.source.inherits("FLIndexBiomass"):
        notes.append(
            f"There are no ages in {slots.label}, so it is taken as spawning biomass. If it is "
            "something else, change its `measures`."
        )
        return {"measures": "spawning-biomass"}
    first, last = slots.range("min"), slots.range("max")
    ages = [age for age in stock_ages if first is not None and last and first <= age <= last]
    ages = ages or list(stock_ages)
    notes.append(
        f"The biomass of ages {ages[0]}-{ages[-1]}, all counted alike, is taken as what "
        f"{slots.label} measures. If it is something else, change its `measures`."
    )
    return {"measures": "biomass", "ages": [ages[0], ages[-1]]}
