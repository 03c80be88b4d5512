"""Yearly totals of a stock, with intervals."""

from collections.abc import Mapping
from functools import cache

import numpy as np
import xarray as xr
from scipy.special import ndtri

from fishframe.numerics.arrays import Array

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

_DRAWS = 2048  # each with its mirror image


def last_year(stock: xr.Dataset) -> int:
    """The last year of an assessment: the last with a catch, be it zero."""
    return int(stock["year"].values[np.isfinite(stock["catch"].values).any(axis=1)][-1])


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
    ages = stock["age"].values
    first, last = np.clip(stock.attrs["mean_f_ages"], ages[0], ages[-1])
    chosen = (ages >= first) & (ages <= last)
    return np.asarray(chosen / chosen.sum())


def total_intervals(abundance: Array, weights: Mapping[str, Array]) -> dict[str, Array]:
    """The quantiles of weighted sums over ages, from those of independent ages, (3, year, age).

    Each cell is taken as log-normal on either side of its median. The draws are a fixed,
    stratified set, so the intervals depend on no seed.
    """
    scores = _normal_scores(abundance.shape[2])
    lower, median, upper = np.log(np.maximum(abundance, 1e-300))
    below, above = (median - lower) / NORMAL_SCORES[2], (upper - median) / NORMAL_SCORES[2]
    sums = np.empty((len(weights), len(median), len(scores)))
    for year, centre in enumerate(abundance[1]):
        draws = centre * np.exp(scores * np.where(scores < 0, below[year], above[year]))
        for total, weight in zip(sums, weights.values(), strict=True):
            counted = weight[year] != 0  # an age that adds nothing need not be known
            total[year] = draws[:, counted] @ weight[year, counted]
    return dict(zip(weights, np.quantile(sums, PROBABILITIES, axis=2).swapaxes(0, 1), strict=True))


@cache
def _normal_scores(ages: int) -> Array:
    """Evenly spaced normal scores for each age, shuffled and then freed of chance correlation."""
    strata = np.tile(ndtri((np.arange(_DRAWS) + 0.5) / _DRAWS), (ages, 1))
    half = np.random.default_rng(0).permuted(strata, axis=1)
    scores = np.linalg.solve(np.linalg.cholesky(np.cov(half, bias=True).reshape(ages, ages)), half)
    return np.concatenate([scores.T, -scores.T])
