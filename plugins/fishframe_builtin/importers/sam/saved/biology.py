"""A fit's tables of weights, shares and natural mortality."""

from typing import Any

import numpy as np
import pandas as pd

from fishframe.interfaces import spans
from fishframe_builtin.importers.r.objects import RObject
from fishframe_builtin.importers.sam.discards import without_idle_discards
from fishframe_builtin.importers.sam.model.biology import FIELDS, YEARS_AHEAD, has_field
from fishframe_builtin.importers.sam.translation import INDEX, ByFleet, Fleet, Translation

_OF_THE_STOCK = {
    "stockMeanWeight": "stock_weight",
    "propMat": "maturity",
    "natMor": "natural_mortality",
    "propF": "f_before_spawning",
    "propM": "m_before_spawning",
}
_OF_THE_CATCH = {
    "catchMeanWeight": "catch_weight",
    "landFrac": "landed_share",
    "landMeanWeight": "landings_weight",
    "disMeanWeight": "discard_weight",
}
_NEXT_TO_NOTHING = 1e-12


def biology_tables(data: RObject, years: range, sam: Translation) -> dict[str, Any]:
    """By the keys of `[data]`. A table that differs between the catch fleets is `ByFleet`."""
    each = {fleet.name: _tables_of(fleet, data, years, sam) for fleet in sam.catches}
    first, *others = each.values()
    tables: dict[str, Any] = {}
    for key, table in first.items():
        is_common = all(it[key].equals(table) for it in others)
        tables[key] = table if is_common else ByFleet({name: it[key] for name, it in each.items()})
    shares = [it["landed_share"].to_numpy() for it in each.values() if "landed_share" in it]
    return without_idle_discards(tables, shares or None, "landFrac", sam)


def _tables_of(
    fleet: Fleet, data: RObject, years: range, sam: Translation
) -> dict[str, pd.DataFrame]:
    tables = {}
    for name, key in (_OF_THE_STOCK | _OF_THE_CATCH).items():
        if len(data[name].numbers):
            tables[key] = _table(data[name], name, fleet, years, sam, has_field(sam, key))
            if has_field(sam, key):
                tables[key] = _as_long_as_its_field(tables[key], key, sam)
    _keep_weights_of_zero(tables, sam)
    return tables


def _table(
    given: RObject, name: str, fleet: Fleet, years: range, sam: Translation, has_field: bool
) -> pd.DataFrame:
    """SAM goes by position. Only a table of the catch can begin later than the model does."""
    values = given.array
    if values.ndim == 3:
        is_own = values.shape[2] > 1 and (name in _OF_THE_CATCH or name == "propF")
        if is_own and values.shape[2] <= fleet.row:
            raise sam.config.reading.error(f"$data${name}", f"it has no table for '{fleet.name}'.")
        values = values[:, :, fleet.row if is_own else 0]
    if values.ndim != 2:
        raise sam.config.reading.error(f"$data${name}", "it must be a table of years and ages.")
    first_year, first_age = years[0], sam.ages[0]
    if name in _OF_THE_CATCH and len(values) < len(years):
        first_year = _first_label(given, 0, years)
    if name in _OF_THE_CATCH and values.shape[1] < len(sam.ages):
        first_age = _first_label(given, 1, sam.ages)
    values = values[: None if has_field else years.stop - first_year, : sam.ages.stop - first_age]
    values = np.where(abs(values - 1) < 1e-12, 1.0, values)  # a share that R has calculated
    table = pd.DataFrame(
        np.where(values < 0, np.nan, values),
        pd.Index(first_year + np.arange(len(values)), name="year"),
        first_age + np.arange(values.shape[1]),
    )
    if name in _OF_THE_CATCH and not has_field:  # an age that is never caught needs no value
        table = table.reindex(columns=sam.ages)
        unused = [age for age in sam.ages if table[age].isna().all() and not _is_caught(fleet, age)]
        table[unused] = 1.0 if name == "landFrac" else 0.0
    return table


def _as_long_as_its_field(table: pd.DataFrame, key: str, sam: Translation) -> pd.DataFrame:
    """The length of a field changes the fit. Older versions add its empty years to the table."""
    length = sam.sizes.get(FIELDS[key].states, 0) // len(sam.ages) - YEARS_AHEAD
    if length < 1 or table.iloc[length:].notna().any(axis=None):
        sam.unsupported["spinoutyear"] = (
            f"a field that ends under {YEARS_AHEAD} years after `{key}`"
        )
        return table
    return table.reindex(pd.Index(table.index[0] + np.arange(length), name="year"))


def _first_label(given: RObject, axis: int, allowed: range) -> int:
    label = "".join(given.labels(axis)[:1])
    return next((number for number in allowed if str(number) == label), allowed[0])


def _is_caught(fleet: Fleet, age: int) -> bool:
    return age in fleet.values and bool((fleet.values[age] > 0).any())


def _keep_weights_of_zero(tables: dict[str, pd.DataFrame], sam: Translation) -> None:
    """We fill a weight of 0 as a gap, and SAM does not. Follow SAM where that changes the fit."""
    has_index = any(fleet.type == INDEX for fleet in sam.fleets)
    for key in ("stock_weight", "catch_weight") if has_index else ("stock_weight",):
        if key not in tables or has_field(sam, key):
            continue
        weights = tables[key]
        zeros = (weights == 0) & (weights > 0).any()
        if not has_index and "maturity" in tables:
            zeros &= tables["maturity"].reindex_like(weights) > 0
        if zeros.any(axis=None):
            tables[key] = weights.mask(zeros, _NEXT_TO_NOTHING)
            sam.notes.append(
                f"`{key}` has zeros at age {spans(weights.columns[zeros.any()])}, and SAM counts "
                f"those fish as weighing nothing. To do the same, they are written as "
                f"{_NEXT_TO_NOTHING:g}. Change them to 0 to have them filled as gaps."
            )
