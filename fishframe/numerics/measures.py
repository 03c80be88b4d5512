"""What the catch and each kind of survey measure. Age is the last axis of every array.

This is the one definition, for fits, simulations and checks alike.
"""

from collections.abc import Mapping

import numpy as np

from fishframe.numerics.arrays import Array, Integers
from fishframe.numerics.dynamics import share_caught

MEASURES = {
    "catch": (),
    "numbers": (),
    "biomass": ("stock_weight",),
    "spawning-biomass": ("stock_weight", "maturity"),
    "fishable-biomass": ("catch_weight",),
    "eggs": ("maturity",),
}
"""For each, the tables that weigh a fish."""


def per_fish(
    measures: str, timing: float, tables: Mapping[str, Array], natural: Array, fishing: Array
) -> Array:
    """What one fish, alive at the start of the year, adds."""
    if measures == "catch":
        share = share_caught(natural, fishing)
    elif measures == "spawning-biomass":
        m_before, f_before = (tables.get(f"{it}_before_spawning", 0.0) for it in "mf")
        share = np.exp(-(m_before * natural + f_before * fishing))
    elif measures == "fishable-biomass":
        share = fishing * np.exp(-(natural + fishing) / 2)
    else:
        share = np.exp(-timing * (natural + fishing))
    for name in MEASURES[measures]:
        share = share * tables[name]
    return share


def measured(
    measures: str,
    timing: float,
    tables: Mapping[str, Array],
    numbers: Array,
    fishing: Array,
    first: Integers,
    last: Integers,
) -> Array:
    """For series that each count the ages from a `first` to a `last`, given by their places."""
    each = numbers * per_fish(measures, timing, tables, tables["natural_mortality"], fishing)
    total = _summed(each, first, last)
    if measures == "fishable-biomass":  # F is only the weight of each age
        return total / (_summed(fishing, first, last) + 1e-300)
    return total


def _summed(at_age: Array, first: Integers, last: Integers) -> Array:
    total = at_age[..., first]
    for series in np.flatnonzero(last > first):
        own = at_age[..., first[series] : last[series] + 1].sum(axis=-1, keepdims=True)
        total = np.where(np.arange(len(first)) == series, own, total)
    return total
