"""What SAM's configuration says of the data of each fleet."""

from dataclasses import dataclass
from typing import Any

from fishframe.interfaces import spans
from fishframe_builtin.importers.sam.totals import total_key
from fishframe_builtin.importers.sam.translation import INDEX, SURVEY, Fleet, Translation

_MEASURES = {0: "spawning-biomass", 2: "fishable-biomass", 5: "biomass", 6: "numbers"}
_OTHER_MEASURES = {1: "an index of the catch", 10: "an index of mean F"}


@dataclass(frozen=True)
class Survey:
    """A fleet as the model uses it."""

    name: str
    row: int
    ages: list[int]
    """Those with a value above zero. For an index without ages, the age of the first column."""
    has_ages: bool
    settings: dict[str, Any]
    """The keys of `[data.sources.NAME]`."""


def plus_groups(sam: Translation) -> list[int]:
    """A flag for each fleet. A survey that reaches the last age needs none of its own."""
    flags = sam.config.integers("maxAgePlusGroup", 1, sam.n_fleets) or [1]
    return flags + [0] * (sam.n_fleets - len(flags))


def has_plus_group(sam: Translation) -> bool:
    return plus_groups(sam)[sam.catches[0].row] == 1


def survey_fleets(sam: Translation) -> list[Fleet]:
    return [it for it in sam.fleets if it.type in (SURVEY, INDEX) and not total_key(sam, it)]


def surveys_of(sam: Translation) -> list[Survey]:
    first_year, surveys = sam.first_year, []
    for fleet in survey_fleets(sam):
        seen = fleet.values > 0
        if len(early := seen.index[seen.any(axis=1) & (seen.index < first_year)]):
            sam.notes.append(
                f"'{fleet.name}' begins before the catch, and {spans(early)} is left out. SAM "
                "would start there, so its estimates will differ."
            )
        ages = seen.columns[seen.loc[first_year:].any()].tolist()
        surveys.append(_index(sam, fleet) if fleet.type == INDEX else _survey(sam, fleet, ages))
    return surveys


def _index(sam: Translation, fleet: Fleet) -> Survey:
    codes = sam.config.integers("keyBiomassTreat", sam.n_fleets)
    code = codes[fleet.row] if codes else 0
    if code not in _MEASURES:
        meaning = _OTHER_MEASURES.get(code, "a kind of index")
        sam.unsupported[f"keyBiomassTreat = {code}"] = f"'{fleet.name}' is {meaning}"
        return Survey(fleet.name, fleet.row, [], False, {"exclude": True})
    return Survey(fleet.name, fleet.row, [sam.ages[0]], False, {"measures": _MEASURES[code]})


def _survey(sam: Translation, fleet: Fleet, seen: list[int]) -> Survey:
    """SAM needs an sd for each observation, so ages without one were cut before the fit."""
    name, row = fleet.name, fleet.row
    settings: dict[str, Any] = {}
    sds = sam.keys("keyVarObs", row)
    inside = [age for age in seen if age in sam.ages]
    kept = [age for age in inside if sds is None or age in sds]
    if not kept:
        sam.notes.append(f"'{name}' is excluded: none of its ages has both values and an sd.")
        return Survey(name, row, [], True, {"exclude": True})
    if lacking := set(inside) & set(range(kept[0], kept[-1])) - set(kept):
        raise sam.config.error("keyVarObs", f"'{name}' has no key at age {spans(lacking)}.")
    last = fleet.values.columns[-1]
    if kept != inside:
        last = kept[-1]
        settings["ages"] = [kept[0], last]
        sam.notes.append(f"'{name}' is cut to ages {spans(kept)}: the others have no keys.")
    if plus_groups(sam)[row] == 1 and last < sam.ages[-1] and fleet.values[last].notna().any():
        settings["plus_group"] = True
    return Survey(name, row, kept, True, settings)
