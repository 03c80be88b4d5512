"""New data from a fitted state-space model, for the self-test.

The true states are drawn from their posterior. So they are as rough as the model says, where the
estimates are smoother, and they stay near the real stock, where a free random walk would not.
"""

import numpy as np
import xarray as xr

from fishframe.interfaces import Array, mean_f_weights
from fishframe_builtin.estimators.state_space.fitting import likelihood_of
from fishframe_builtin.estimators.state_space.history import Source
from fishframe_builtin.estimators.state_space.noise.correlation import correlate
from fishframe_builtin.estimators.state_space.results.intervals import totals_at_age
from fishframe_builtin.estimators.state_space.stock_model import StockModel


def replicate(
    data: xr.Dataset, stock: StockModel, vector: Array, rng: np.random.Generator
) -> tuple[xr.Dataset, xr.Dataset]:
    """The same cells are missing or zero."""
    equations, likelihood = likelihood_of(stock)
    totals = totals_at_age(equations.population, mean_f_weights(data))
    del totals["total_catch"]
    formulas = list(totals.values())
    for observed in equations.observed:
        rho = observed.rho + np.zeros(observed.term.shape)
        formulas += [observed.log_expected[observed.source.seen], observed.sd, rho]
    states = likelihood.variant(cautious=True).states(vector)
    drawn = (it[0] for it in states.draw(formulas, 1, rng))

    past = slice(stock.history.catch_years)
    truth = {name: ("year", next(drawn)[past].sum(axis=1)) for name in totals}
    data = data.copy(deep=True)
    for observed in equations.observed:
        log_expected, sd, rho, noise = next(drawn), next(drawn), next(drawn), observed.term.noise
        if noise:
            innovations = noise.at(vector).quantile(rng.uniform(1e-12, 1 - 1e-12, len(sd)))
        else:
            innovations = rng.standard_normal(len(sd))
        _put(data, observed.source, np.exp(log_expected + sd * correlate(innovations, rho)))
    return data, xr.Dataset(truth, {"year": stock.history.cells.years[past]})


def _put(data: xr.Dataset, source: Source, values: Array) -> None:
    """In place of those that the source has seen."""
    (years, columns), name = np.nonzero(source.seen), source.index_name
    table = (data[source.type].sel(source=name) if name else data[source.type]).values
    if not source.has_ages:
        table[years] = values
        return
    table[years, source.first[columns]] = values
    if name:
        total = data["index"].sel(source=name).values
        total[np.isfinite(total)] = np.nansum(table, axis=1)[np.isfinite(total)]
