"""The gradient of the likelihood by the parameters, and its approximate curvature.

With the mode u, Sigma and lag = Sigma dG/du all held (see `adjoints`):

    dL/dtheta = d/dtheta [J + G - lag . dJ/du]
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from scipy.linalg import solve_banded
from scipy.sparse import csc_array

from fishframe.interfaces import Array, Integers, ParameterSet
from fishframe_builtin.estimators.state_space.adjoints import by_whitening, times_precision
from fishframe_builtin.estimators.state_space.equations import summed
from fishframe_builtin.estimators.state_space.hessian import half_solve
from fishframe_builtin.estimators.state_space.mode import Mode
from fishframe_builtin.estimators.state_space.noise.families import Family
from fishframe_builtin.estimators.state_space.settings.grouping import FIRST, ONE
from fishframe_builtin.estimators.state_space.sites import Tilted
from fishframe_builtin.estimators.state_space.stock_model import Coefficients, Specification

_STEP = 1e-5
_SCORES = np.linspace(0.005, 0.995, 100)


def gradient_of(
    specification: Specification,
    at: Coefficients,
    mode: Mode,
    tilted: Sequence[tuple[Family, Tilted]],
) -> Array:
    layout, whitening, found = specification.layout, mode.joint.whitening, mode.point.residuals
    roles, size, delta = layout.roles, len(at.extended), mode.moments[0]
    by_r = found.pull + times_precision(whitening, delta)
    by_sd, by_rho = by_whitening(found, whitening, mode.spreads, delta, at.sd, at.rho)
    by_factor = by_r * specification.factor_sign / at.extended[roles.factor]
    extended = summed(roles.factor, by_factor, size)
    extended += summed(roles.sd, by_sd * roles.sd_factor, size)
    for places, others in zip(layout.links.T, _other_links(layout.links, at), strict=True):
        extended += summed(places, by_rho * others, size)
    if specification.reaches_sums:
        extended += _through_sums(specification, at, mode, by_r)
    gradient, parameters = extended[FIRST:], specification.parameters
    for family, sweep in tilted:
        for place, score in _shape_scores(family, parameters, at.vector, sweep.nodes):
            gradient[place] = -sweep.share @ score
    return gradient


def average_information(
    specification: Specification, at: Coefficients, mode: Mode, families: Sequence[Family]
) -> Array:
    """D' (W - W E Sigma E' W) D, where D = de/dtheta and E = de/du.

    An sd or a correlation acts on the spread and not on the mean, which counts twice. Sites may
    have negative weights, so a family's rows all take their mean weight, and each innovation
    is replaced by the one that would pull as hard under that.
    """
    layout, (own, before, w, nu), found = (
        specification.layout,
        mode.joint.whitening,
        mode.point.residuals,
    )
    roles, equations, rows = layout.roles, layout.equations, np.arange(len(own))
    factor, r, e = mode.factor, found.r, found.e
    if families:
        pull, w = w * e - nu, w.copy()
        for family in families:
            w[family.rows] = max(w[family.rows].mean(), 0.5)
        e = pull / w
        r = solve_banded((1, 0), [own, np.roll(before, -1)], e)
        even = replace(mode.joint, whitening=mode.joint.whitening._replace(w=w))
        factor = mode.factor if (safe := even.safe_factor(mode.point)) is None else safe
    slopes = _residual_slopes(specification, at, mode)
    slopes[rows, roles.sd] = -np.sqrt(2) * r / at.extended[roles.sd]
    moves = own[:, None] * slopes
    moves[1:] += before[1:, None] * slopes[:-1]
    earlier = np.roll(r / at.sd, 1)
    by_rho = (at.rho * e - earlier * np.sqrt(1 - at.rho**2)) / (1 - at.rho**2)
    for places, others in zip(layout.links.T, _other_links(layout.links, at), strict=True):
        moves[rows, places] += np.sqrt(2) * by_rho * others
    moves = moves[:, FIRST:]
    weighted = w[:, None] * moves
    pulls = own[:, None] * weighted
    pulls[:-1] += before[1:, None] * weighted[1:]
    shape = len(mode.point.u), len(rows)
    by_states = csc_array((found.slope, equations.column, equations.entry_starts), shape)
    absorbed = half_solve(factor, by_states @ pulls)
    information = moves.T @ weighted - absorbed.T @ absorbed
    for family in families:
        parameters = specification.parameters
        nodes = family.at(parameters, at.vector).quantile(_SCORES)
        for place, score in _shape_scores(family, parameters, at.vector, nodes):
            information[place, place] = len(family.rows) * np.mean(score**2) / 2
    return np.asarray(information)


def _through_sums(specification: Specification, at: Coefficients, mode: Mode, by_r: Array) -> Array:
    """The derivatives by the powers, natural mortality and the recruitment form."""
    roles, equations = specification.layout.roles, specification.layout.equations
    parameters, sums = specification.parameters, mode.point.sums.value
    pull = np.repeat(mode.point.residuals.pull, np.diff(equations.entry_starts))
    by_slope = mode.spreads.by_slope - pull * mode.lag[equations.column]
    _, by_natural, by_phi = mode.pulled_back(by_r, by_slope)
    by_power = summed(equations.row, equations.sign * (by_phi[0] * sums + by_phi[1]))
    extended = summed(roles.power, by_power + by_r * specification.pivot, len(at.extended))
    for place in specification.free_places["natural_mortality"]:
        slope = difference(specification.natural, parameters, at.vector, place)
        extended[FIRST + place] = by_natural @ slope.ravel()
    for place in specification.free_places["recruitment"]:
        slope = _curve_slope(specification, at.vector, sums, place)
        extended[FIRST + place] = np.sum(by_phi[:, specification.recruit_sums] * slope[:3])
    return extended


def _residual_slopes(specification: Specification, at: Coefficients, mode: Mode) -> Array:
    """dr/dtheta, on (row, place in the extended vector)."""
    roles, equations = specification.layout.roles, specification.layout.equations
    rows, sums = np.arange(len(at.sd)), mode.point.sums.value
    slopes = np.zeros((len(rows), len(at.extended)))
    slopes[rows, roles.factor] = specification.factor_sign / at.extended[roles.factor]
    if (roles.power != ONE).any():
        log_size = summed(equations.row, equations.sign * sums)
        slopes[rows, roles.power] = specification.pivot - log_size

    def residuals(vector: Array) -> Array:
        return specification.coefficients(vector).joint.at(mode.point.u).residuals.r

    for place in specification.free_places["natural_mortality"]:
        slopes[:, FIRST + place] = difference(residuals, specification.parameters, at.vector, place)
    recruits = equations.row[specification.recruit_sums]
    for place in specification.free_places["recruitment"]:
        slopes[recruits, FIRST + place] = -_curve_slope(specification, at.vector, sums, place)[0]
    return slopes


def _curve_slope(specification: Specification, vector: Array, sums: Array, place: int) -> Array:
    parameters, parents = specification.parameters, sums[specification.recruit_sums]

    def phi(vector: Array) -> Array:
        return specification.curve.phi(parameters.values(vector, "recruitment"), parents)

    return difference(phi, parameters, vector, place)


def _shape_scores(
    family: Family, parameters: ParameterSet, vector: Array, nodes: Array
) -> list[tuple[int, Array]]:
    """The derivatives of a family's log density, by each of its free parameters."""

    def log_density(vector: Array) -> Array:
        return family.at(parameters, vector).log_density(nodes)

    places = map(parameters.names.index, family.shapes.values())
    return [
        (it, difference(log_density, parameters, vector, it))
        for it in places
        if parameters.free[it]
    ]


def _other_links(links: Integers, at: Coefficients) -> list[Array]:
    """For each link, the product of the others."""
    if links.shape[1] == 1:
        return [np.ones(len(links))]
    values = at.extended[links]
    return [np.delete(values, link, axis=1).prod(axis=1) for link in range(links.shape[1])]


def difference(
    function: Callable[[Array], Array], parameters: ParameterSet, vector: Array, place: int
) -> Array:
    """The derivative by one element, inside its bounds."""
    reach = _STEP * (vector[place] if parameters.log[place] else max(abs(vector[place]), 1.0))
    below, above = vector.copy(), vector.copy()
    below[place] = max(vector[place] - reach, parameters.lower[place])
    above[place] = min(vector[place] + reach, parameters.upper[place])
    return np.asarray((function(above) - function(below)) / (above[place] - below[place]))
