"""One-step-ahead residuals: each observation, given all before it.

The order is year, then fleet with the catch first, then age. One Kalman pass over the model,
linearised at its mode, gives them. Under other noise, each observation acts through the site
that suits its own prediction. That depends on the sites before it, so the pass is repeated.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from fishframe.interfaces import Array, Integers, kernel
from fishframe_builtin.estimators.state_space.equations import Equations
from fishframe_builtin.estimators.state_space.layout import CATCH
from fishframe_builtin.estimators.state_space.mode import Mode
from fishframe_builtin.estimators.state_space.noise.families import Standard
from fishframe_builtin.estimators.state_space.residuals import Residuals, Whitening
from fishframe_builtin.estimators.state_space.sites import Tilted

_FLAT = 1e5  # the variance that stands for the first year's flat density
_PINNED = 100.0  # a prediction of more variance than this still depends on that
_PASSES = 6
_SCORES = np.linspace(-7, 7, 141)
_WEIGHTS = np.exp(-(_SCORES**2) / 2) / np.exp(-(_SCORES**2) / 2).sum()


class OneStep(NamedTuple):
    residual: Array
    """By row: standard normal if the model is right. NaN until the start is pinned down."""
    states: Array
    """Each state, as predicted from the years before it."""


def one_step(mode: Mode, noises: Sequence[tuple[Integers, Standard]]) -> OneStep:
    layout, anchors, found = mode.joint.layout, mode.joint.anchors, mode.point.residuals
    roles, (own, before, _, _) = layout.roles, mode.joint.whitening
    observed = [(rows, density) for rows, density in noises if roles.part[rows[0]] >= CATCH]
    start = np.zeros(layout.width + layout.states.per_year + 1)
    start[: layout.states.per_year] = _FLAT
    start[anchors.places] = 1 / anchors.precision
    order = np.lexsort((roles.part, roles.year))
    sites = Whitening(own, before, np.ones(len(own)), np.zeros(len(own)))
    for _ in range(_PASSES if observed else 1):
        mean, variance, moves = _filter(
            layout.equations, found, sites, order, np.diag(start), len(mode.point.u)
        )
        variance = np.maximum(variance, 1e-12)
        for rows, density in observed:
            sites.w[rows], sites.nu[rows] = _site(density, mean[rows], variance[rows])
    residual = mean / np.sqrt(1 + variance)
    for rows, density in observed:
        gaps = (mean[rows, None] - density.quantile(ndtr(_SCORES))) / np.sqrt(variance[rows, None])
        side = np.sign(mean[rows])  # the nearer tail, which rounding does not spoil
        tail = ndtr(-side[:, None] * gaps) @ _WEIGHTS
        residual[rows] = -side * ndtri(np.maximum(tail, 1e-12))
    is_defined = (roles.part >= CATCH) & (variance / own**2 < _PINNED)
    return OneStep(np.where(is_defined, residual, np.nan), mode.point.u + moves)


def _site(density: Standard, mean: Array, variance: Array) -> Array:
    """Its weight stays above zero, so that it suits the next pass's prediction too."""
    # A diffuse or a pinned prediction would leave the site to rounding, and a wild one overflow.
    mean, variance = np.clip(mean, -30, 30), np.clip(variance, 1e-4, 50)
    nothing = np.zeros(len(mean))
    w, nu = Tilted.of(density, mean, variance, nothing, nothing, np.inf).sites
    updated = (mean / variance + nu) / (1 / variance + np.maximum(w, -0.99 / variance))
    weight = np.maximum(w, 0.02)
    return np.array([weight, nu + (weight - w) * updated])


@kernel
def _filter(
    equations: Equations,
    found: Residuals,
    sites: Whitening,
    order: Integers,
    covariance: Array,
    states: int,
) -> tuple[Array, Array, Array]:
    """Each innovation's mean and variance before it is used, and each state's predicted move.

    The states in reach of the current rows lie in a ring, as departures from the mode.
    """
    column, starts, ring = equations.column, equations.entry_starts, len(covariance)
    mean, variance, moves = found.e.copy(), np.zeros(len(order)), np.full(states, np.nan)
    departure, cross = np.zeros(ring), np.empty(ring)
    for k in order:
        lead, by_lead = equations.lead[k], 0.0
        first = starts[k - 1] if sites.before[k] else starts[k]
        cross[:] = 0.0
        for i in range(first, starts[k + 1]):
            slope = found.slope[i] * (sites.before[k] if i < starts[k] else sites.own[k])
            if column[i] == lead:
                by_lead += slope
            elif slope:
                mean[k] += slope * departure[column[i] % ring]
                with_state = covariance[column[i] % ring]
                for a in range(ring):
                    cross[a] += slope * with_state[a]
        for i in range(first, starts[k + 1]):
            if column[i] != lead:
                slope = found.slope[i] * (sites.before[k] if i < starts[k] else sites.own[k])
                variance[k] += slope * cross[column[i] % ring]
        if lead >= 0:
            new = lead % ring
            departure[new] = -mean[k] / by_lead
            for a in range(ring):
                covariance[new, a] = covariance[a, new] = -cross[a] / by_lead
            covariance[new, new] = (1 + variance[k]) / by_lead**2
            moves[lead] = departure[new] if covariance[new, new] < _PINNED else np.nan
            continue
        damping = 1 / (1 + sites.w[k] * variance[k])
        for a in range(ring):
            departure[a] += cross[a] * (sites.nu[k] - sites.w[k] * mean[k]) * damping
            gain, with_state = cross[a] * sites.w[k] * damping, covariance[a]
            for b in range(ring):
                with_state[b] -= gain * cross[b]
    return mean, variance, moves
