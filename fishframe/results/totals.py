"""Yearly totals of a stock, with intervals."""

from collections.abc import Mapping

import numpy as np
import xarray as xr
from scipy.special import ndtri

from fishframe.numerics.arrays import Array
from fishframe.numerics.lognormal_sums import sum_quantiles

TOTALS = {
    "total_abundance": "total abundance",
    "recruits": "recruits",
    "biomass": "biomass",
    "spawning_biomass": "spawning biomass",
    "mean_fishing_mortality": "mean fishing mortality",
}
"""The yearly quantities of a result, with their long names."""
PROBABILITIES = (0.025, 0.5, 0.975)
"""The lower bound, the median and the upper bound, in the order that intervals are stacked."""
NORMAL_SCORES: Array = ndtri(PROBABILITIES)


def last_year(stock: xr.Dataset) -> int:
    """The last year of an assessment: the last with a catch, be it zero."""
    years, catch = stock.variables["year"].values, stock.variables["catch"].values
    return int(years[np.isfinite(catch).any(axis=1)][-1])


def total_weights(
    tables: Mapping[str, Array], natural_mortality: Array, fishing_mortality: Array
) -> dict[str, Array]:
    """What a fish alive at the start of a year adds to each total that the tables allow."""
    weights = {"total_abundance": np.ones(np.shape(natural_mortality))}
    if "stock_weight" in tables:
        weights["biomass"] = tables["stock_weight"]
        if "maturity" in tables:
            before = (
                tables.get("m_before_spawning", 0.0) * natural_mortality
                + tables.get("f_before_spawning", 0.0) * fishing_mortality
            )
            weights["spawning_biomass"] = weights["biomass"] * tables["maturity"] * np.exp(-before)
    return weights


def mean_f_weights(stock: xr.Dataset) -> Array:
    """The weight of each age in mean fishing mortality."""
    ages = stock.variables["age"].values
    first, last = np.clip(stock.attrs["mean_f_ages"], ages[0], ages[-1])
    chosen = (ages >= first) & (ages <= last)
    return np.asarray(chosen / chosen.sum())


def total_intervals(abundance: Array, weights: Mapping[str, Array]) -> dict[str, Array]:
    """The quantiles of weighted sums over ages, from those of independent ages, (3, year, age).

    Each cell is taken as log-normal on either side of its median.
    """
    lower, median, upper = np.log(np.maximum(abundance, 1e-300))
    below, above = (median - lower) / NORMAL_SCORES[2], (upper - median) / NORMAL_SCORES[2]
    each = np.stack([np.broadcast_to(weight, median.shape) for weight in weights.values()], axis=1)
    # An age that adds nothing need not be known.
    terms = np.where(each != 0, each * abundance[1][:, None], 0.0)
    quantiles = sum_quantiles(terms, below, above, PROBABILITIES)
    return dict(zip(weights, quantiles.transpose(2, 0, 1), strict=True))
