"""The residuals r at given states, their gradients, and the joint negative log density J.

Whitening turns r into independent innovations e[k] = own[k] r[k] + before[k] r[k-1]. Each has the
density exp(-w e^2 / 2 + nu e), which for Gaussian noise has w = 1 and nu = 0.
"""

from typing import NamedTuple

import numpy as np

from fishframe.interfaces import Array, kernel
from fishframe_builtin.estimators.state_space.equations import CAUGHT, FISHABLE, Equations

BY_G, BY_GG, BY_GGG, BY_M, BY_GM, BY_GGM = range(6)


class Sums(NamedTuple):
    value: Array
    """S."""
    share: Array
    """Each term's share of its sum."""
    h: Array
    """On (term, derivative)."""


class Whitening(NamedTuple):
    own: Array
    before: Array
    w: Array
    nu: Array


class Residuals(NamedTuple):
    r: Array
    slope: Array
    """Of r, for each entry."""
    e: Array
    pull: Array
    """dJ/dr."""
    gradient: Array
    """dJ/du."""
    loss: float
    """J, without its constants."""


@kernel
def sums_at(equations: Equations, u: Array, natural: Array) -> Sums:
    """Baranov's h is g + psi(Z), with psi = ln((1 - exp(-Z)) / Z)."""
    column, entry, starts = equations.column, equations.entry, equations.term_starts
    share, h = np.empty(len(entry)), np.zeros((len(entry), 6))
    for j in range(len(entry)):
        g, m, form = u[column[entry[j] + 1]], natural[equations.cell[j]], equations.form[j]
        x = u[column[entry[j]]] + equations.log_weight[j]
        if form == CAUGHT:
            f = np.exp(g)
            by_z, odds = 1 / (f + m), 1 / np.expm1(f + m)
            psi1, psi2 = odds - by_z, by_z * by_z - odds * (1 + odds)
            psi3 = odds * (1 + odds) * (1 + 2 * odds) - 2 * by_z * by_z * by_z
            share[j] = x + g + np.log(by_z / (1 + odds))
            h[j, BY_G], h[j, BY_GG] = 1 + psi1 * f, (psi1 + psi2 * f) * f
            h[j, BY_GGG] = (psi1 + (3 * psi2 + psi3 * f) * f) * f
            h[j, BY_M], h[j, BY_GM], h[j, BY_GGM] = psi1, psi2 * f, (psi2 + psi3 * f) * f
        else:
            deaths = equations.f_share[j] * np.exp(g) if equations.f_share[j] else 0.0
            times_f = 1.0 if form == FISHABLE else 0.0
            share[j] = x + times_f * g - deaths - equations.m_share[j] * m
            h[j, BY_G], h[j, BY_GG], h[j, BY_GGG] = times_f - deaths, -deaths, -deaths
            h[j, BY_M] = -equations.m_share[j]
    value = np.empty(len(starts) - 1)
    for b in range(len(value)):
        first, end = starts[b], starts[b + 1]
        if end == first + 1:
            value[b], share[first] = share[first], 1.0
            continue
        top, total = -np.inf, 0.0
        for j in range(first, end):
            top = max(top, share[j])
        for j in range(first, end):
            share[j] = np.exp(share[j] - top)
            total += share[j]
        for j in range(first, end):
            share[j] /= total
        value[b] = top + np.log(total)
    return Sums(value, share, h)


@kernel
def residuals_at(
    equations: Equations, u: Array, sums: Sums, phi: Array, base: Array, whitening: Whitening
) -> Residuals:
    """`phi` lies on (derivative, sum), and `base` is each row's log observation less its offset."""
    column, starts = equations.column, equations.entry_starts
    own, before, w, nu = whitening
    rows = len(base)
    r, slope = base.copy(), np.zeros(len(column))
    for k in range(rows):
        if equations.lead[k] >= 0:
            r[k] += u[equations.lead[k]]
            slope[starts[k]] = 1.0
    for b in range(len(equations.row)):
        r[equations.row[b]] -= phi[0, b]
        for j in range(equations.term_starts[b], equations.term_starts[b + 1]):
            by_n = -phi[1, b] * sums.share[j]
            slope[equations.entry[j]], slope[equations.entry[j] + 1] = by_n, by_n * sums.h[j, BY_G]
    e, pull, gradient, loss = np.empty(rows), np.zeros(rows), np.zeros(len(u)), 0.0
    for k in range(rows):
        e[k] = own[k] * r[k] + before[k] * r[k - 1]
        loss += (w[k] * e[k] / 2 - nu[k]) * e[k]
        pull[k] += own[k] * (w[k] * e[k] - nu[k])
        pull[k - 1] += before[k] * (w[k] * e[k] - nu[k])
    for k in range(rows):
        for i in range(starts[k], starts[k + 1]):
            gradient[column[i]] += pull[k] * slope[i]
    return Residuals(r, slope, e, pull, gradient, loss)
