"""The observations beside what the model makes of them, as tables of series by year."""

import numpy as np
import xarray as xr
from scipy.special import ndtri

from fishframe.interfaces import PROBABILITIES, Array, Fit, Series, interval, variable
from fishframe_builtin.estimators.state_space.equations import summed
from fishframe_builtin.estimators.state_space.layout import CATCH
from fishframe_builtin.estimators.state_space.likelihood import Evaluation
from fishframe_builtin.estimators.state_space.one_step import one_step
from fishframe_builtin.estimators.state_space.residuals import sums_at
from fishframe_builtin.estimators.state_space.stock_model import Specification


class Observations:
    def __init__(self, specification: Specification, found: Evaluation) -> None:
        self._specification, self._found = specification, found
        history, layout = specification.history, specification.layout
        self._past, self._later = slice(history.catch_years), slice(history.catch_years, None)
        self._observed = np.hstack([fleet.values for fleet in history.fleets]).T
        vector = found.coefficients.vector
        self._noises = [
            (it.rows, it.at(specification.parameters, vector))
            for it in specification.families.members
        ]
        self._ahead = one_step(found.mode, self._noises)
        self._residual = self._table(self._ahead.residual)
        is_observation = layout.all_roles.part >= CATCH
        self._roles = layout.all_roles[is_observation]
        self._equations = layout.measures.equations(layout.all_rows[is_observation])

    def series(self) -> Series:
        history, past = self._specification.history, self._past
        fitted = self._expected(self._found.mode.point.u)
        return Series(
            [label for fleet in history.fleets for label in fleet.labels(history.cells.ages)],
            self._observed[:, past],
            self._expected(self._ahead.states)[:, past],
            self._residual[:, past],
            fitted[:, self._later],
            fitted[:, past],
        )

    def variables(self, fit: Fit) -> dict[str, xr.Variable]:
        roles, extended = self._roles[self._roles.year == 0], self._found.coefficients.extended
        q = np.where(roles.part == CATCH, np.nan, extended[roles.factor])
        errors = np.append([0.0, 0.0], np.nan_to_num(fit.standard_errors))[roles.factor]
        quantiles = q * np.exp(np.outer(ndtri(PROBABILITIES), errors / q))
        past, later = ("series", "year"), ("series", "forecast_year")
        variables = {
            **interval("series_catchability", "series", quantiles, "catchability"),
            "series_sd": variable(
                "series", extended[roles.sd], "sd of the noise, on the log scale"
            ),
            "later_observed": variable(later, self._observed[:, self._later], "observation"),
            "later_residual": variable(
                later, self._residual[:, self._later], "standardised one-step-ahead residual"
            ),
        }
        if any(self._specification.layout.roles.part[rows[0]] >= CATCH for rows, _ in self._noises):
            weight, words = self._table(self._weights()), "weight, where Gaussian noise gives 1"
            variables["observation_weight"] = variable(past, weight[:, self._past], words)
            variables["later_weight"] = variable(later, weight[:, self._later], words)
        return variables

    def _weights(self) -> Array:
        """How hard each observation pulls, as a share of a Gaussian's pull from as far away."""
        mean = self._found.mode.moments[1]
        weight = np.ones(len(mean))
        for rows, density in self._noises:
            offset = mean[rows] - density.peak
            outer, inner = (density.log_density(density.peak + it * offset) for it in (1.01, 0.99))
            weight[rows] = np.minimum((inner - outer) / np.maximum(0.02 * offset**2, 1e-300), 1.0)
        return weight

    def _expected(self, u: Array) -> Array:
        """Every series in every year, at these states."""
        specification, roles, equations = self._specification, self._roles, self._equations
        extended, used = self._found.coefficients.extended, specification.layout.roles
        pivot = np.zeros(len(extended))
        pivot[used.factor] = specification.pivot
        with np.errstate(invalid="ignore"):
            sums = sums_at(equations, u, self._found.mode.joint.natural).value
            size = summed(equations.row, equations.sign * sums) - pivot[roles.factor]
        factor = extended[roles.factor] ** np.where(roles.part == CATCH, -1, 1)
        table = np.empty(self._observed.shape)
        table[roles.series, roles.year] = factor * np.exp(
            pivot[roles.factor] + extended[roles.power] * size
        )
        return table

    def _table(self, by_row: Array) -> Array:
        roles = self._specification.layout.roles
        table, seen = np.full(self._observed.shape, np.nan), roles.series >= 0
        table[roles.series[seen], roles.year[seen]] = by_row[seen]
        return table
