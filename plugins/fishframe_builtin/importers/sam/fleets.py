"""SAM's fleets, the catch and then each survey, and what `model.cfg` says of their data."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr

from fishframe.interfaces import spans
from fishframe_builtin.importers.sam.config import NONE, Config

_MEASURES = {0: "spawning-biomass", 2: "fishable-biomass", 5: "biomass", 6: "numbers"}


@dataclass
class Translation:
    """A configuration on its way to a study, and what there is to say about it."""

    config: Config
    ages: range
    n_fleets: int
    notes: list[str] = field(default_factory=list)
    unsupported: dict[str, str] = field(default_factory=dict)

    def keys(self, name: str, row: int, pairs: bool = False) -> dict[int, int] | None:
        """A fleet's key at each age that has one, or at the younger age of each pair."""
        ages = self.ages[: len(self.ages) - pairs]
        table = self.config.keys(name, self.n_fleets, len(ages))
        if table is None:
            return None
        return {age: int(key) for age, key in zip(ages, table[row], strict=True) if key != NONE}


@dataclass(frozen=True)
class Survey:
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


def surveys_of(sam: Translation, values: xr.DataArray, first_year: int) -> list[Survey]:
    surveys = []
    for row, name in enumerate(map(str, values["source"].values), 1):
        own = values.isel(source=row - 1)
        if len(early := own["year"].values[(own > 0).any("age") & (own["year"] < first_year)]):
            sam.notes.append(
                f"'{name}' begins before the catch, and {spans(early)} is left out. SAM would "
                "start there, so its estimates will differ."
            )
        held = own["age"].values[own.notnull().any("year")].tolist()
        seen = own["age"].values[(own.sel(year=slice(first_year, None)) > 0).any("year")].tolist()
        ageless = held == [-1]
        surveys.append(_index(sam, name, row) if ageless else _survey(sam, name, row, held, seen))
    return surveys


def _index(sam: Translation, name: str, row: int) -> Survey:
    codes = sam.config.integers("keyBiomassTreat", sam.n_fleets)
    code = codes[row] if codes else 0
    if code not in _MEASURES:
        sam.unsupported[f"keyBiomassTreat = {code}"] = f"the kind of index that '{name}' is"
        return Survey(name, row, [], False, {"exclude": True})
    return Survey(name, row, [sam.ages[0]], False, {"measures": _MEASURES[code]})


def _survey(sam: Translation, name: str, row: int, held: list[int], seen: list[int]) -> Survey:
    """SAM needs an sd for each observation, so ages without one were cut before the fit."""
    settings: dict[str, Any] = {}
    sds = sam.keys("keyVarObs", row)
    inside = [age for age in seen if age in sam.ages]
    kept = [age for age in inside if sds is None or age in sds]
    if not kept:
        sam.notes.append(f"'{name}' is excluded: none of its ages has both values and an sd.")
        return Survey(name, row, [], True, {"exclude": True})
    if lacking := set(inside) & set(range(kept[0], kept[-1])) - set(kept):
        raise sam.config.error("keyVarObs", f"'{name}' has no key at age {spans(lacking)}.")
    if kept != inside:
        settings["ages"] = [kept[0], kept[-1]]
        sam.notes.append(f"'{name}' is cut to ages {spans(kept)}: the others have no keys.")
    last = settings.get("ages", held)[-1]
    if plus_groups(sam)[row] == 1 and last < sam.ages[-1]:
        settings["plus_group"] = True
    return Survey(name, row, kept, True, settings)


def fished_ages(sam: Translation, catch: xr.DataArray, plus_group: bool) -> list[int]:
    """The ages of the model that have a catch in some year."""
    caught = catch["age"].values[(catch > 0).any("year")]
    caught = np.minimum(caught, sam.ages[-1]) if plus_group else caught
    return [age for age in sam.ages if age in caught]
