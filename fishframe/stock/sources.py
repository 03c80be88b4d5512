"""Indices of abundance, and what each of them measures."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from fishframe.errors import ConfigError, DataError
from fishframe.kinds.reader import Table
from fishframe.numerics.arrays import Array, Indices
from fishframe.stock.alignment import on_labels
from fishframe.stock.extent import Extent
from fishframe.stock.folding import sum_ages
from fishframe.stock.schema import SOURCE_VARIABLES
from fishframe.stock.settings import SourceSettings
from fishframe.text import spans, suggest


@dataclass(frozen=True, eq=False)
class Source:
    """One index on the stock's ages, from the stock's first year to its own last."""

    name: str
    index: Array
    at_age: Array
    facts: Mapping[str, object]
    """A value for each of `SOURCE_VARIABLES`."""


def read_sources(
    table: Table, chosen: Mapping[str, SourceSettings], extent: Extent, warnings: list[str]
) -> list[Source]:
    """The indices that the stock can use. Settings in the study win over those in the file."""
    names = [str(name) for name in table.values["source"].values]
    if len(set(names)) < len(names):
        raise DataError(f"{table.details['from']} has two sources of one name. Rename one.")
    for name in chosen:
        if name not in names:
            raise ConfigError(
                f"sources: the indices have no source '{name}'. {suggest(name, names)}"
            )
    sources = []
    for position, name in enumerate(names):
        overrides = chosen[name].model_dump(exclude_unset=True) if name in chosen else {}
        settings = SourceSettings(**{**table.sources.get(name, {}), **overrides})
        if settings.exclude:
            continue
        values = table.values.isel(source=position, drop=True)
        if source := _source(name, values, settings, extent, warnings):
            sources.append(source)
            guessed = (key for key in table.guesses if key[0] == name and key[1] not in overrides)
            warnings.extend(table.guesses[key] for key in guessed)
        else:
            warnings.append(f"The index '{name}' is left out: it misses the stock's years or ages.")
    if not sources:
        raise DataError(
            f"No index in {table.details['from']} overlaps the catch's years, "
            f"{spans(extent.years)}, and ages, {spans(extent.ages)}. Check its years and ages, "
            "and `exclude`."
        )
    extent.check_plus_group(table)
    return sources


def source_variables(sources: Sequence[Source], years: Indices) -> xr.Dataset:
    """The stock's variables on `source`."""
    index = np.full((len(sources), len(years)), np.nan)
    at_age = np.full((*index.shape, sources[0].at_age.shape[1]), np.nan)
    for row, source in enumerate(sources):
        index[row, : len(source.index)] = source.index
        at_age[row, : len(source.index)] = source.at_age
    variables = xr.Dataset(
        {"index": (("source", "year"), index, {"long_name": "index of abundance"})},
        {"source": np.array([source.name for source in sources], object)},
    )
    if not np.isnan(at_age).all():
        long_name = "index of abundance at age"
        variables["index_at_age"] = ("source", "year", "age"), at_age, {"long_name": long_name}
    for key, long_name in SOURCE_VARIABLES.items():
        facts = [source.facts[key] for source in sources]
        variables[key] = "source", facts, {"long_name": long_name}
    return variables


def _source(
    name: str, values: xr.DataArray, settings: SourceSettings, extent: Extent, warnings: list[str]
) -> Source | None:
    observed = extent.observed_years(values)
    if not len(observed) or observed.min() > extent.years[-1] + 1:
        return None
    years, label = extent.years_to(observed.max()), f"The index '{name}'"
    held = values["age"].values[values.notnull().any("year")] if "age" in values.dims else None
    if held is not None and held.max() < 0:
        values, held = values.sel(age=-1, drop=True), None
    first, last = _covered_ages(name, held, settings, extent)
    inside = (extent.ages >= first) & (extent.ages <= last)
    if not inside.any():
        return None
    ages = extent.ages[inside]
    if first < ages[0] or (last > ages[-1] and not extent.plus_group):
        effect = "It is compared with those alone" if held is None else "The others are left out"
        warnings.append(
            f"{label} covers ages {first}-{last}, of which the stock has {spans(ages)}. {effect}."
        )
    at_age = np.full((len(years), len(extent.ages)), np.nan)
    if held is None:
        index = on_labels(values, years, ages[:1])[:, 0]
    else:
        at_age[:, inside] = on_labels(values, years, ages)
        if extent.plus_group and last > ages[-1]:
            older = on_labels(values, years, np.arange(ages[-1], last + 1))
            at_age[:, -1] = sum_ages(older, years, label, warnings)
        index = at_age[:, inside].sum(axis=1)
        if (partial := np.isnan(index) & ~np.isnan(at_age).all(axis=1)).any():
            warnings.append(
                f"{label} lacks some of its ages in {spans(years[partial])}, so its total is "
                "missing there. To use those years, narrow its `ages`."
            )
    facts = {
        "measures": settings.measures,
        "timing": settings.timing,
        "first_age": ages[0],
        "last_age": ages[-1],
        "catchability": settings.catchability or np.nan,
    }
    return None if np.isnan(index).all() else Source(name, index, at_age, facts)


def _covered_ages(
    name: str, held: Indices | None, settings: SourceSettings, extent: Extent
) -> tuple[int, int]:
    """The first and last age of an index, given the ages at which the file has values."""
    if held is None:
        return settings.ages or (extent.ages[0], extent.ages[-1])
    first, last = settings.ages or (held.min(), held.max())
    if first < held.min() or last > held.max():
        raise ConfigError(
            f"sources.{name}: ages = [{first}, {last}], but the file has values only at ages "
            f"{spans(held)}. Narrow `ages`, or leave it out."
        )
    # The plus group holds all older fish, in the index as in the stock.
    return first, held.max() if extent.plus_group and last >= extent.ages[-1] else last
