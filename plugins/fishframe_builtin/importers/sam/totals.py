"""SAM's total catch or landings by weight, which it keeps as an index without ages."""

import pandas as pd

from fishframe.interfaces import spans
from fishframe_builtin.importers.sam.translation import INDEX, NO_AGE, Fleet, Translation

_KEYS = {3: "total_catch_biomass", 4: "total_landings"}


def total_key(sam: Translation, fleet: Fleet) -> str | None:
    """The key of `[data]` for this fleet, if it is such a total."""
    codes = sam.config.integers("keyBiomassTreat", sam.n_fleets)
    return _KEYS.get(codes[fleet.row]) if codes and fleet.type == INDEX else None


def has_total_landings(sam: Translation) -> bool:
    return any(total_key(sam, fleet) == "total_landings" for fleet in sam.fleets)


def scaled_years(sam: Translation) -> list[int]:
    """Those that have a catch multiplier."""
    has_multipliers = sam.config.integer("noScaledYears", 0) > 0
    return sam.config.integers("keyScaledYears") if has_multipliers else []


def total_tables(sam: Translation) -> dict[str, pd.Series]:
    """By the keys of `[data]`."""
    tables: dict[str, pd.Series] = {}
    for fleet in sam.fleets:
        if not (key := total_key(sam, fleet)):
            continue
        if sam.has_fleets:
            sam.unsupported["keyBiomassTreat"] = "a total by weight, beside several catch fleets"
            continue
        values = fleet.values[NO_AGE].rename("value").rename_axis("year")
        values = values[values > 0]
        if key in tables and len(twice := values.index.intersection(tables[key].index)):
            sam.unsupported["keyBiomassTreat"] = f"two totals of one kind for {spans(twice)}"
            continue
        if fleet.weights is not None and fleet.weights.notna().any(axis=None):
            sam.unsupported[f"weights of '{fleet.name}'"] = "weights for a total catch or landings"
        if len(both := values.index.intersection(scaled_years(sam))):
            sam.unsupported["keyScaledYears"] = f"a total in {spans(both)}, with a catch multiplier"
        tables[key] = pd.concat([tables[key], values]).sort_index() if key in tables else values
    return tables
