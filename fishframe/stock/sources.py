"""Indices of abundance, and what each of them measures."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from fishframe.errors import ConfigError, DataError
from fishframe.interfaces import Table
from fishframe.stock.folding import with_last_age
from fishframe.stock.schema import SOURCE_VARIABLES
from fishframe.stock.settings import SourceSettings
from fishframe.text import spans, suggest


def index_variables(
    table: Table, chosen: Mapping[str, SourceSettings], stock: xr.Dataset, warnings: list[str]
) -> xr.Dataset:
    """The stock's variables on `source`. Settings in the study win over those in the file.

    In a table that has ages, an index without them lies at age -1.
    """
    values = table.values
    if "source" not in values.dims:
        raise DataError(f"{table.details['from']} is no table of indices, with a source a column.")
    names = [str(name) for name in values["source"].values]
    for name in chosen:
        if name not in names:
            raise ConfigError(
                f"sources: the indices have no source '{name}'. {suggest(name, names)}"
            )
    sources = []
    for name in names:
        overrides = chosen[name].model_dump(exclude_unset=True) if name in chosen else {}
        settings = SourceSettings(**{**table.sources.get(name, {}), **overrides})
        if settings.exclude:
            continue
        source = _source(values.sel(source=name, drop=True), settings, stock)
        if source is None or source["index"].isnull().all():
            warnings.append(f"The index '{name}' is left out: it misses the stock's years or ages.")
        else:
            sources.append(source.expand_dims(source=[name]))
    if not sources:
        years, ages = spans(stock["year"].values), spans(stock["age"].values)
        raise DataError(
            f"No index in {table.details['from']} is left for the years {years} and ages {ages}. "
            "Check its years and ages, and `exclude`."
        )
    indices = xr.concat(sources, "source", data_vars="all", join="exact")
    if indices["index_at_age"].isnull().all():
        return indices.drop_vars("index_at_age")
    return indices


def _source(values: xr.DataArray, settings: SourceSettings, stock: xr.Dataset) -> xr.Dataset | None:
    ages = stock["age"].values
    present = values["age"].values[values.notnull().any("year")] if "age" in values.dims else []
    by_age = len(present) > 0 and present[0] >= 0
    first, last = settings.ages or ((present[0], present[-1]) if by_age else (ages[0], ages[-1]))
    if last < ages[0] or first > ages[-1]:
        return None
    values = values.reindex(year=stock["year"])
    if by_age:
        values = values.reindex(age=np.arange(max(first, ages[0]), last + 1))
        if stock.attrs["plus_group"] and last > ages[-1]:
            older = values.sel(age=slice(ages[-1], None)).sum("age", skipna=False)
            values = with_last_age(values, ages[-1], older)
        index = values.sel(age=slice(None, ages[-1])).sum("age", skipna=False)
        at_age = values.reindex(age=ages)
    else:
        index = values.isel(age=0, drop=True) if "age" in values.dims else values
        at_age = xr.full_like(stock["catch"], np.nan)
    facts = {
        "measures": settings.measures,
        "timing": settings.timing,
        "first_age": max(first, ages[0]),
        "last_age": min(last, ages[-1]),
        "catchability": settings.catchability or np.nan,
    }
    return xr.Dataset(
        {
            "index": index.assign_attrs(long_name="index of abundance"),
            "index_at_age": at_age.assign_attrs(long_name="index of abundance at age"),
            **{
                key: ((), fact, {"long_name": SOURCE_VARIABLES[key]}) for key, fact in facts.items()
            },
        }
    )
