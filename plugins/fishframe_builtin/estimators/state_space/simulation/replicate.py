"""New data from a fitted state-space model, for the self-test.

The true states are drawn from their posterior. So they are as rough as the model says, where the
estimates are smoother, and they stay near the real stock, where a free random walk would not.
"""

import numpy as np
import xarray as xr
from scipy.linalg import solve_banded

from fishframe.interfaces import Array, mean_f_weights, total_weights
from fishframe_builtin.estimators.state_space.hessian import half_solve
from fishframe_builtin.estimators.state_space.likelihood import Likelihood
from fishframe_builtin.estimators.state_space.stock_model import Specification


def replicate(
    stock: xr.Dataset, specification: Specification, vector: Array, rng: np.random.Generator
) -> tuple[xr.Dataset, xr.Dataset]:
    """The same cells are missing or zero."""
    history, roles = specification.history, specification.layout.roles
    likelihood = Likelihood(specification, gaussian=False, cautious=True)
    likelihood.hold_uninformed_cohorts()
    mode = likelihood.at(vector).mode
    scores = rng.standard_normal((len(mode.point.u), 1))
    u = mode.point.u + half_solve(mode.factor, scores, transposed=True)[:, 0]
    innovations = rng.standard_normal(len(roles.part))
    for family in specification.families.members:
        chances = rng.uniform(1e-12, 1 - 1e-12, len(family.rows))
        innovations[family.rows] = family.at(specification.parameters, vector).quantile(chances)
    own, before = mode.joint.whitening[:2]
    noise = solve_banded((1, 0), [own, np.roll(before, -1)], innovations)
    factors = np.ones((history.cells.shape[0], roles.series.max() + 1))
    seen = roles.series >= 0
    factors[roles.year[seen], roles.series[seen]] = np.exp(noise - mode.joint.at(u).residuals.r)[
        seen
    ]

    past = slice(history.catch_years)
    numbers, fishing = specification.states.tables(u)
    weights = total_weights(history.cells.tables, specification.natural(vector), fishing)
    truth = {name: (numbers * weight).sum(axis=1) for name, weight in weights.items()}
    truth |= {"recruits": numbers[:, 0], "mean_fishing_mortality": fishing @ mean_f_weights(stock)}
    yearly = {name: ("year", values[past]) for name, values in truth.items()}
    return _scaled(stock, specification, factors[:-1]), xr.Dataset(
        yearly, {"year": history.cells.years[past]}
    )


def _scaled(stock: xr.Dataset, specification: Specification, factors: Array) -> xr.Dataset:
    """The stock with its observations multiplied by factors on (year, series)."""
    stock, fleets = stock.copy(deep=True), specification.history.fleets
    splits = np.cumsum([len(fleet.first) for fleet in fleets])[:-1]
    for fleet, own in zip(fleets, np.split(factors, splits, axis=1), strict=True):
        table = stock[fleet.type].sel(source=fleet.source) if fleet.source else stock[fleet.type]
        if not fleet.has_ages:
            table.values[: len(own)] *= own[:, 0]
            continue
        table.values[: len(own), fleet.first] *= own
        if fleet.source:
            total = stock["index"].sel(source=fleet.source).values
            total[np.isfinite(total)] = np.nansum(table.values, axis=1)[np.isfinite(total)]
    return stock
