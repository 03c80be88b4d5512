"""Intervals by the delta method, with the uncertainty of both the states and the parameters.

var h = h_u Sigma h_u' + K V K',        K = h_u du*/dtheta + h_theta
"""

from collections.abc import Callable

import numpy as np
from scipy.special import ndtri

from fishframe.interfaces import PROBABILITIES, Array, Fit
from fishframe_builtin.estimators.state_space.derivatives import difference
from fishframe_builtin.estimators.state_space.hessian import solve
from fishframe_builtin.estimators.state_space.likelihood import Likelihood

_STEP = 1e-6


class Uncertainty:
    """Of ln N and then ln F at age, within each year. Quantiles lie along a new first axis."""

    def __init__(self, likelihood: Likelihood, fit: Fit) -> None:
        specification, self._mode = likelihood.specification, likelihood.at(fit.vector).mode
        states, width = specification.states, specification.layout.width
        self.numbers, self.fishing = states.tables(self._mode.point.u)
        self.natural = specification.natural(fit.vector)
        self._exists = np.hstack([states.numbers, states.fishing]) >= 0
        self._places = np.where(
            self._exists, np.hstack([states.numbers, states.fishing]), states.numbers[:, :1]
        )
        rows, columns = self._places[:, :, None], self._places[:, None, :]
        self._blocks = self._mode.sigma[rows, width + columns - rows]
        strength, directions = np.linalg.eigh(fit.covariance)
        root = directions * np.sqrt(np.maximum(strength, 0))
        self._moves = (likelihood.sensitivity @ root)[self._places]
        self._natural_moves = np.zeros((*self.natural.shape, len(root)))
        coordinate, slopes = np.cumsum(fit.parameters.free) - 1, fit.parameters.slopes(fit.vector)
        for place in specification.free_places["natural_mortality"]:
            slope = difference(specification.natural, fit.parameters, fit.vector, place)
            self._natural_moves += slope[..., None] * (slopes[:, None] * root)[coordinate[place]]

    def at_age(self) -> list[Array]:
        """Of N, and of F."""
        variance = np.einsum("yii->yi", self._blocks) + (self._moves**2).sum(axis=2)
        return np.split(_quantiles(np.hstack([self.numbers, self.fishing]), variance), 2, axis=2)

    def totals(self, each: Callable[[Array, Array], dict[str, Array]]) -> dict[str, Array]:
        """`each` gives what one fish adds to some totals, from M and F."""
        weights = each(self.natural, self.fishing)
        more_natural = each(self.natural + _STEP, self.fishing)
        more_fishing = each(self.natural, self.fishing * (1 + _STEP))
        return {
            name: self._total(
                self.numbers * weight,
                self.numbers * weight,
                self.numbers * (more_fishing[name] - weight) / _STEP,
                self.numbers * (more_natural[name] - weight) / _STEP,
            )
            for name, weight in weights.items()
        }

    def mean_f(self, weights: Array) -> Array:
        parts, nothing = self.fishing * weights, np.zeros(self.fishing.shape)
        return self._total(parts, nothing, parts, nothing)

    def joint_covariance(self, years: slice) -> Array:
        """Over these years together. A row for an F of zero is zero."""
        places, exists = self._places[years].ravel(), self._exists[years].ravel()
        units = np.zeros((len(self._mode.point.u) - places.min(), len(places)))
        units[places - places.min(), np.arange(len(places))] = 1.0
        # The last states' covariance depends on the last rows of the factor alone.
        within = solve(self._mode.factor[places.min() :], units)[places - places.min()]
        moves = self._moves[years].reshape(len(places), -1)
        return np.asarray((within + moves @ moves.T) * np.outer(exists, exists))

    def _total(self, parts: Array, by_n: Array, by_g: Array, by_natural: Array) -> Array:
        total, slopes = parts.sum(axis=1), np.hstack([by_n, by_g])[:, None]
        moves = slopes @ self._moves + by_natural[:, None] @ self._natural_moves
        variance = slopes @ self._blocks @ slopes.swapaxes(1, 2) + moves @ moves.swapaxes(1, 2)
        return _quantiles(total, variance.ravel() / np.where(total > 0, total, 1.0) ** 2)


def _quantiles(median: Array, log_variance: Array) -> Array:
    sd = np.sqrt(np.clip(log_variance, 0, 1e4))
    return np.asarray(median * np.exp(np.multiply.outer(ndtri(PROBABILITIES), sd)))
