"""The observations beside what the model makes of them, as tables of series by year."""

from collections.abc import Iterable

import numpy as np
import xarray as xr
from scipy.special import ndtri

from fishframe.interfaces import PROBABILITIES, Array, Series, interval, variable
from fishframe_builtin.estimators.state_space.fitting import Optimum
from fishframe_builtin.estimators.state_space.model.equations import Observed
from fishframe_builtin.estimators.state_space.settings.elements import FIRST, ZERO, extended


class Observations:
    def __init__(self, optimum: Optimum) -> None:
        self._states, self._fit = optimum.states, optimum.fit
        self._stock, self._observed = optimum.equations.stock, optimum.equations.observed
        history, terms = self._stock.history, [it.term for it in self._observed]
        self._past, self._later = slice(history.catch_years), slice(history.catch_years, None)
        self._values = np.hstack([source.values for source in history.sources]).T
        log_expected = [it.log_expected for it in self._observed]
        others = [optimum.equations.prior, *(it.term for it in optimum.equations.further)]
        self.residuals, ahead = self._states.one_step([*terms, *others], log_expected)
        """By term, for all kinds of data."""
        self._residual = self._table(self.residuals[term] for term in terms)
        self._ahead = np.exp(np.hstack(ahead).T)

    def series(self) -> Series:
        history, past = self._stock.history, self._past
        fitted = np.exp(np.hstack([self._states.value(it.log_expected) for it in self._observed]).T)
        return Series(
            [label for source in history.sources for label in source.labels(history.cells.ages)],
            self._values[:, past],
            self._ahead[:, past],
            self._residual[:, past],
            fitted[:, self._later],
            fitted[:, past],
        )

    def variables(self) -> dict[str, xr.Variable]:
        pairs = zip(self._stock.history.sources, self._stock.grouping.sources, strict=True)
        q_places, sd_places = np.hstack(
            [(groups.catchability[it.first], groups.sd[it.first]) for it, groups in pairs]
        )
        values = extended(self._fit.vector)
        q = np.where(q_places < FIRST, np.nan, values[q_places])
        errors = extended(np.nan_to_num(self._fit.standard_errors))[q_places]
        quantiles = q * np.exp(np.outer(ndtri(PROBABILITIES), errors / q))
        past, later = ("series", "year"), ("series", "forecast_year")
        variables = {
            **interval("series_catchability", "series", quantiles, "catchability"),
            "series_sd": variable(
                "series", self._sds(values[sd_places]), "sd of the noise, on the log scale"
            ),
            "later_observed": variable(later, self._values[:, self._later], "observation"),
            "later_residual": variable(
                later, self._residual[:, self._later], "standardised one-step-ahead residual"
            ),
        }
        if any(it.term.noise for it in self._observed):
            weight = self._table(map(self._weights, self._observed))
            words = "weight, where Gaussian noise gives 1"
            variables["observation_weight"] = variable(past, weight[:, self._past], words)
            variables["later_weight"] = variable(later, weight[:, self._later], words)
        return variables

    def _sds(self, estimates: Array) -> Array:
        """Where the sd depends on the states, its mean takes the parameter's place."""
        means = []
        for observed in self._observed:
            is_linked = observed.groups.link[observed.source.first] != ZERO
            is_linked |= observed.source is self._stock.history.summed
            sd = self._states.value(observed.sd) if is_linked.any() else np.nan
            seen = observed.source.seen
            means.append(np.where(is_linked, np.where(seen, sd, 0).sum(0) / seen.sum(0), np.nan))
        return np.where(np.isnan(np.concatenate(means)), estimates, np.concatenate(means))

    def _weights(self, observed: Observed) -> Array:
        """How hard each observation pulls, as a share of a Gaussian's pull from as far away."""
        if not observed.term.noise:
            return np.ones(observed.term.shape)
        density = observed.term.noise.at(self._fit.vector)
        offset = self._states.innovations(observed.term) - density.peak
        outer, inner = (density.log_density(density.peak + it * offset) for it in (1.01, 0.99))
        return np.asarray(np.minimum((inner - outer) / np.maximum(0.02 * offset**2, 1e-300), 1.0))

    def _table(self, by_source: Iterable[Array]) -> Array:
        """From the values in the rows of each source's term."""
        tables = []
        for observed, values in zip(self._observed, by_source, strict=True):
            table = np.full(observed.cells.shape, np.nan)
            table[observed.cells] = values
            tables.append(np.where(observed.source.seen, table, np.nan))
        return np.hstack(tables).T
