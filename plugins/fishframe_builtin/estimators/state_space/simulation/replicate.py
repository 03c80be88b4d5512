"""New data from a fitted state-space model, for the self-test.

The true states are drawn from their posterior. So they are as rough as the model says, where the
estimates are smoother, and they stay near the real stock, where a free random walk would not.
"""

from dataclasses import replace

import numpy as np
import xarray as xr

from fishframe.interfaces import Array, Fleets, Term, mean_f_weights, with_rows
from fishframe_builtin.estimators.state_space.extensions.data import Data, each_field, fields_of
from fishframe_builtin.estimators.state_space.fitting import likelihood_of
from fishframe_builtin.estimators.state_space.history import Source
from fishframe_builtin.estimators.state_space.results.intervals import totals_at_age
from fishframe_builtin.estimators.state_space.stock_model import StockModel


def replicate(
    data: xr.Dataset, stock: StockModel, vector: Array, rng: np.random.Generator
) -> tuple[xr.Dataset, xr.Dataset]:
    """The same cells are missing or zero."""
    equations, likelihood = likelihood_of(stock)
    totals = totals_at_age(equations.population, mean_f_weights(data))
    del totals["total_catch"]
    formulas = [
        it for observed in equations.observed for it in (observed.log_expected, observed.sd)
    ]
    formulas += [it for further in equations.further for it in fields_of(further.scatter)]
    formulas += [it for own in equations.observed for it in own.correlation.formulas.values()]
    formulas += totals.values()
    states = likelihood.variant(cautious=True).states(vector)
    drawn = dict(zip(map(id, formulas), states.draw(formulas, 1, rng), strict=True))

    def true(formula: Array) -> Array:
        return np.asarray(drawn[id(formula)][0])

    def noise(term: Term) -> Array:
        if term.noise:
            return term.noise.at(vector).quantile(rng.uniform(1e-12, 1 - 1e-12, term.shape))
        return rng.standard_normal(term.shape)

    data = data.copy(deep=True)
    for observed in equations.observed:
        source, cells = observed.source, observed.cells
        known = {name: true(it) for name, it in observed.correlation.formulas.items()}
        correlation = replace(observed.correlation, **known)
        errors = true(observed.sd)[cells] * correlation.correlate(noise(observed.term))
        _put(data, source, np.exp(true(observed.log_expected)[cells] + errors)[source.seen[cells]])
    if fleets := Fleets.of(data):
        data["catch"].values[:] = fleets.total_catch()
    for further in equations.further:
        values = each_field(further.scatter, true).draw(rng, noise(further.term))
        data = _with_further(data, stock, further.data, values)
    past = slice(stock.history.catch_years)
    truth = {name: ("year", true(parts)[past].sum(axis=1)) for name, parts in totals.items()}
    return data, xr.Dataset(truth, {"year": stock.history.cells.years[past]})


def _with_further(data: xr.Dataset, stock: StockModel, own: Data, values: Array) -> xr.Dataset:
    rows = own.used_rows
    if any(observer.data is own for observer in stock.observers):
        return with_rows(data, own.name, {**rows, own.column: values})
    # A total catch, or a table of biology, whose years past the stock's stay as they were.
    table, years = data[own.name].values, rows["year"] - data["year"].values[0]
    cells = [years, *([rows["age"] - data["age"].values[0]] if table.ndim > 1 else [])]
    table[tuple(it[years < len(table)] for it in cells)] = values[years < len(table)]
    return data


def _put(data: xr.Dataset, source: Source, values: Array) -> None:
    """In place of those that the source has seen."""
    (years, columns), name = np.nonzero(source.seen), source.label
    if source.type == "catch" and "fleet" in data.dims:
        table = (data["fleet_catch"].sel(fleet=name) if name else data["summed_catch"]).values
        table[years, source.first[columns]] = values
        return
    table = (data[source.type].sel(source=name) if name else data[source.type]).values
    if not source.has_ages:
        table[years] = values
        return
    table[years, source.first[columns]] = values
    if name:
        total = data["index"].sel(source=name).values
        total[np.isfinite(total)] = np.nansum(table, axis=1)[np.isfinite(total)]
