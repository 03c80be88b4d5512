"""Finding years in which a table's plus group began at a younger age than in the others."""

from itertools import groupby

import numpy as np
import xarray as xr

from fishframe.numerics.arrays import Array, Integers
from fishframe.stock.schema import OBSERVATIONS
from fishframe.text import spans

_BLOCK = 3
"""Fewer years in a row without the oldest ages are common where few fish are sampled."""
_SWOLLEN = 1.5
"""An age whose share is this many times its usual one looks like a plus group."""
_RARE = 0.01
"""A smaller share of the fish comes and goes with the samples."""


def moved_plus_groups(stock: xr.Dataset, plus_group: bool) -> list[str]:
    """A warning for each table of numbers whose oldest ages are empty in a block of years."""
    years, ages = stock["year"].values, stock["age"].values
    tables = {f"`{key}`": (stock[key].values, plus_group) for key in OBSERVATIONS if key in stock}
    if "index_at_age" in stock:
        columns = (stock[key].values for key in ("source", "index_at_age", "plus_age"))
        for name, numbers, plus_age in zip(*columns, strict=True):
            if plus_age == ages[-1]:
                tables[f"The index '{name}'"] = numbers, True
    warnings = []
    for label, (numbers, is_plus) in tables.items():
        if blocks := _blocks(numbers, is_plus):
            youngest = ages[min(last for last, _ in blocks)]
            places = "; ".join(
                f"past age {ages[last]} in {spans(years[rows])}" for last, rows in blocks[:5]
            )
            warnings.append(
                f"{label} has nothing at its oldest ages in a block of years: {places}. Its plus "
                "group may have moved. If so, it is now taken for a single age and the results "
                f"are wrong: set ages = [{ages[0]}, {youngest}] and plus_group = true."
            )
    return warnings


def _blocks(numbers: Array, is_plus: bool) -> list[tuple[int, Integers]]:
    """The last column with fish, and the rows, of each suspect run of years."""
    rows = np.flatnonzero((numbers > 0).any(axis=1))
    oldest = numbers.shape[1] - 1
    lasts = oldest - np.argmax(numbers[rows, ::-1] > 0, axis=1)
    shares = np.nan_to_num(numbers[rows] / np.nansum(numbers[rows], axis=1, keepdims=True))
    whole = shares[lasts == oldest]
    blocks = []
    for last, positions in groupby(range(len(rows)), lambda position: int(lasts[position])):
        run = np.fromiter(positions, int)
        if not (0 < last < oldest and len(whole)):
            continue
        empty = np.isnan(numbers[rows[run], last + 1 :]).all()
        # In most years of the run, since a strong year class swells an age for only one.
        share = np.quantile(shares[run, last], 0.25, method="lower")
        swollen = share > max(_SWOLLEN * np.median(whole[:, last]), _RARE)
        at_an_end = run[0] == 0 or run[-1] == len(rows) - 1
        long_block = len(run) >= _BLOCK and (swollen or (empty and is_plus))
        if long_block or (empty and swollen and at_an_end):
            blocks.append((last, rows[run]))
    return blocks
