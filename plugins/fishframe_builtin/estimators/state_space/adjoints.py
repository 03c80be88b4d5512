"""The derivatives of G = tr(Sigma H) / 2, with Sigma = H^-1 held, by the chain rule backward.

    G = sum of P[k, l] V[k, l] / 2 + sum of pull[k] bias[k]
    V[k, l] = dr[k]' Sigma dr[l]                bias[k] = tr(Sigma d2r[k]) / 2

So a row acts on G through r, dr and d2r, with the weights `by_r`, `by_slope` and pull Sigma / 2.
"""

from typing import NamedTuple

import numpy as np

from fishframe.interfaces import Array, Mask, kernel
from fishframe_builtin.estimators.state_space.equations import Equations
from fishframe_builtin.estimators.state_space.hessian import precision
from fishframe_builtin.estimators.state_space.residuals import (
    BY_G,
    BY_GG,
    BY_GGG,
    BY_GGM,
    BY_GM,
    BY_M,
    Residuals,
    Sums,
    Whitening,
)

_OWN, _WITH_SUM, _G_WITH_TERM, _G_WITH_SUM, _G = range(5)


class Spreads(NamedTuple):
    variance: Array
    """V[k, k]."""
    covariance: Array
    """V[k, k - 1], where the rows are linked."""
    bias: Array
    by_slope: Array
    terms: Array
    """For each term x in a sum S: var x + h'' var g, cov(x, S), cov(g, x), cov(g, S), var g."""


@kernel
def spreads_of(
    equations: Equations,
    linked: Mask,
    sums: Sums,
    phi: Array,
    slope: Array,
    whitening: Whitening,
    sigma: Array,
) -> Spreads:
    column, starts, entry, h = equations.column, equations.entry_starts, equations.entry, sums.h
    rows, width = len(linked), sigma.shape[1] // 2
    variance, covariance, bias = np.zeros(rows), np.zeros(rows), np.zeros(rows)
    by_slope, terms = np.zeros(len(column)), np.empty((len(entry), 5))
    for k in range(rows):
        same, across = precision(whitening, k)
        for i in range(starts[k], starts[k + 1]):
            a, own, earlier = column[i], 0.0, 0.0
            for j in range(starts[k], starts[k + 1]):
                own += sigma[a, width + column[j] - a] * slope[j]
            for j in range(starts[k - 1] if linked[k] else starts[k], starts[k]):
                element = sigma[a, width + column[j] - a]
                earlier += element * slope[j]
                by_slope[j] += across * element * slope[i]
            by_slope[i] += same * own + across * earlier
            variance[k] += slope[i] * own
            covariance[k] += slope[i] * earlier
    for b in range(len(equations.row)):
        first, end = equations.term_starts[b], equations.term_starts[b + 1]
        for j in range(first, end):
            n, g, n_with_sum, g_with_sum = column[entry[j]], column[entry[j] + 1], 0.0, 0.0
            for i in range(first, end):
                m, f = width + column[entry[i]], width + column[entry[i] + 1]
                n_with_sum += sums.share[i] * (sigma[n, m - n] + h[i, BY_G] * sigma[n, f - n])
                g_with_sum += sums.share[i] * (sigma[g, m - g] + h[i, BY_G] * sigma[g, f - g])
            both, of_g = sigma[n, width + g - n], sigma[g, width]
            g_with_term = both + h[j, BY_G] * of_g
            own = sigma[n, width] + h[j, BY_G] * (both + g_with_term) + h[j, BY_GG] * of_g
            with_sum = n_with_sum + h[j, BY_G] * g_with_sum
            terms[j, _OWN], terms[j, _WITH_SUM], terms[j, _G] = own, with_sum, of_g
            terms[j, _G_WITH_TERM], terms[j, _G_WITH_SUM] = g_with_term, g_with_sum
            bend = phi[1, b] * (own - with_sum) + phi[2, b] * with_sum
            bias[equations.row[b]] -= sums.share[j] * bend / 2
    return Spreads(variance, covariance, bias, by_slope, terms)


@kernel
def times_precision(whitening: Whitening, values: Array) -> Array:
    """P values."""
    product = np.zeros(len(values))
    for k in range(len(values)):
        same, across = precision(whitening, k)
        product[k] += same * values[k] + across * values[k - 1]
        product[k - 1] += across * values[k]
    return product


@kernel
def pull_back(
    equations: Equations,
    sums: Sums,
    phi: Array,
    pull: Array,
    terms: Array,
    by_r: Array,
    by_slope: Array,
    by_state: Array,
    by_natural: Array,
) -> Array:
    """Add to the derivatives by u and by M, and return those by phi, phi' and phi''."""
    column, entry, h = equations.column, equations.entry, sums.h
    by_phi = np.empty((3, len(equations.row)))
    for k in range(len(by_r)):
        if equations.lead[k] >= 0:
            by_state[equations.lead[k]] += by_r[k]
    for b in range(len(equations.row)):
        first, end, k = equations.term_starts[b], equations.term_starts[b + 1], equations.row[b]
        half, mean, of_sum = pull[k] / 2, 0.0, 0.0
        for j in range(first, end):
            along = by_slope[entry[j]] + h[j, BY_G] * by_slope[entry[j] + 1]
            mean += sums.share[j] * (along + half * terms[j, _OWN])
            of_sum += sums.share[j] * terms[j, _WITH_SUM]
        by_phi[0, b], by_phi[1, b], by_phi[2, b] = -by_r[k], half * of_sum - mean, -half * of_sum
        by_sum = by_phi[0, b] * phi[1, b] + by_phi[1, b] * phi[2, b] + by_phi[2, b] * phi[3, b]
        outer = pull[k] * (phi[2, b] - phi[1, b])
        for j in range(first, end):
            on_g, share = by_slope[entry[j] + 1], sums.share[j]
            along = by_slope[entry[j]] + h[j, BY_G] * on_g + half * terms[j, _OWN]
            by_x = by_sum - phi[1, b] * (along - mean) - outer * (terms[j, _WITH_SUM] - of_sum)
            by_h1 = -phi[1, b] * (on_g + pull[k] * terms[j, _G_WITH_TERM])
            by_h1 -= outer * terms[j, _G_WITH_SUM]
            by_h2 = -phi[1, b] * half * terms[j, _G]
            by_state[column[entry[j]]] += share * by_x
            by_g = by_x * h[j, BY_G] + by_h1 * h[j, BY_GG] + by_h2 * h[j, BY_GGG]
            by_m = by_x * h[j, BY_M] + by_h1 * h[j, BY_GM] + by_h2 * h[j, BY_GGM]
            by_state[column[entry[j] + 1]] += share * by_g
            by_natural[equations.cell[j]] += share * by_m
    return by_phi


@kernel
def innovation_moments(
    equations: Equations, found: Residuals, whitening: Whitening, spreads: Spreads, lag: Array
) -> tuple[Array, Array, Array]:
    """delta = bias - dr . lag, by which a residual's mean differs from its value at the mode.

    Also the mean and the variance of each innovation. `lag` is Sigma dG/du.
    """
    own, before, starts = whitening.own, whitening.before, equations.entry_starts
    delta, mean, variance = spreads.bias.copy(), np.empty(len(own)), np.empty(len(own))
    for k in range(len(own)):
        for i in range(starts[k], starts[k + 1]):
            delta[k] -= found.slope[i] * lag[equations.column[i]]
        shift = own[k] * delta[k] + before[k] * delta[k - 1]
        mean[k] = found.e[k] + shift
        variance[k] = own[k] * (
            own[k] * spreads.variance[k] + 2 * before[k] * spreads.covariance[k]
        )
        variance[k] += before[k] * before[k] * spreads.variance[k - 1] - shift * shift
    return delta, mean, variance


@kernel
def by_whitening(
    found: Residuals, whitening: Whitening, spreads: Spreads, delta: Array, sd: Array, rho: Array
) -> tuple[Array, Array]:
    """The derivatives of the likelihood by each row's sd and correlation.

    own = 1 / (sd[k] sqrt(1 - rho^2)), and before = -rho / (sd[k - 1] sqrt(1 - rho^2)).
    """
    (own, before, w, nu), r, e = whitening, found.r, found.e
    variance, covariance = spreads.variance, spreads.covariance
    by_sd, by_rho = np.zeros(len(r)), np.empty(len(r))
    for k in range(len(r)):
        at_mode = w[k] * e[k] - nu[k]
        at_mean = at_mode + w[k] * (own[k] * delta[k] + before[k] * delta[k - 1])
        by_own = at_mean * r[k] + at_mode * delta[k]
        by_own += w[k] * (own[k] * variance[k] + before[k] * covariance[k])
        by_before = at_mean * r[k - 1] + at_mode * delta[k - 1]
        by_before += w[k] * (own[k] * covariance[k] + before[k] * variance[k - 1])
        by_sd[k] += (1 - own[k] * by_own) / sd[k]
        by_sd[k - 1] -= before[k] * by_before / sd[k - 1]
        by_rho[k] = rho[k] * (own[k] * by_own - 1) - by_before * own[k] * sd[k] / sd[k - 1]
        by_rho[k] /= 1 - rho[k] * rho[k]
    return by_sd, by_rho
