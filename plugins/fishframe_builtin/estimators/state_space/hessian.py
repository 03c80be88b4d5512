"""The Hessian H of J by the states, as a band, and the same band of its inverse.

    H = sum of P[k, l] dr[k] dr[l]' + sum of pull[k] d2r[k],       P = C' diag(w) C is tridiagonal

A band holds element (i, j), i >= j, at [j, i - j]. That is LAPACK's lower storage, transposed.
"""

import numpy as np
from scipy.linalg import lapack

from fishframe.interfaces import Array, kernel
from fishframe_builtin.estimators.state_space.equations import Equations
from fishframe_builtin.estimators.state_space.residuals import BY_G, BY_GG, Sums, Whitening


def factorise(band: Array) -> Array | None:
    """Cholesky's factor, in place of the band; or None if H is not positive definite."""
    factor, failed = lapack.dpbtrf(band.T, lower=True, overwrite_ab=True)
    return None if failed or not np.isfinite(factor[0, -1]) else np.asarray(factor.T)


def solve(factor: Array, right: Array) -> Array:
    """H^-1 right."""
    return np.asarray(lapack.dpbtrs(factor.T, right, lower=True)[0])


def half_solve(factor: Array, right: Array, transposed: bool = False) -> Array:
    """L^-1 right or L'^-1 right, where H = L L'."""
    return np.asarray(lapack.dtbtrs(factor.T, right, "L", "T" if transposed else "N")[0])


@kernel
def precision(whitening: Whitening, k: int) -> tuple[float, float]:
    """P[k, k] and P[k, k - 1]."""
    own, before, w, _ = whitening
    later = w[k + 1] * before[k + 1] * before[k + 1] if k + 1 < len(w) else 0.0
    return w[k] * own[k] * own[k] + later, w[k] * own[k] * before[k]


@kernel
def add_gauss_newton(band: Array, equations: Equations, slope: Array, whitening: Whitening) -> None:
    column, starts = equations.column, equations.entry_starts
    for k in range(len(starts) - 1):
        same, across = precision(whitening, k)
        for i in range(starts[k], starts[k + 1]):
            if slope[i] == 0:
                continue
            a = column[i]
            band[a, 0] += same * slope[i] * slope[i]
            for j in range(starts[k - 1] if across else starts[k], i):
                b, value = column[j], (across if j < starts[k] else same) * slope[i] * slope[j]
                band[min(a, b), abs(a - b)] += 2 * value if a == b else value


@kernel
def add_bends(band: Array, equations: Equations, sums: Sums, phi: Array, pull: Array) -> None:
    """With v the gradient of a term, p its share and s = sum of p v:

    -d2r = phi' sum of p (v v' + h'' at g, g) + (phi'' - phi') s s'
    """
    column, entry, h = equations.column, equations.entry, sums.h
    for b in range(len(equations.row)):
        first, end = equations.term_starts[b], equations.term_starts[b + 1]
        weight = -pull[equations.row[b]]
        for j in range(first, end):
            band[column[entry[j] + 1], 0] += weight * phi[1, b] * sums.share[j] * h[j, BY_GG]
        if end == first + 1 and phi[2, b] == 0:
            continue
        for i in range(2 * first, 2 * end):
            term = i // 2
            a = column[entry[term] + i % 2]
            left = weight * sums.share[term] * (h[term, BY_G] if i % 2 else 1.0)
            for j in range(2 * first, i + 1):
                other = j // 2
                c = column[entry[other] + j % 2]
                bend = (phi[2, b] - phi[1, b]) * sums.share[other] + phi[1, b] * (other == term)
                value = left * bend * (h[other, BY_G] if j % 2 else 1.0)
                band[min(a, c), abs(a - c)] += 2 * value if a == c and i != j else value


@kernel
def inverse_band(factor: Array) -> Array:
    """Takahashi's recursion. Element (i, j) of H^-1 is at [i, width + j - i], for either order."""
    size, width = factor.shape[0], factor.shape[1] - 1
    inverse, row = np.zeros((size + width, 2 * width + 1)), np.empty(width)
    flat = inverse.ravel()
    for j in range(size - 1, -1, -1):
        by_pivot = 1 / factor[j, 0]
        row[:] = 0.0
        for k in range(min(width, size - 1 - j)):
            weight = factor[j, k + 1] * by_pivot
            if weight != 0:
                # Unsigned, or numba's test for negative indices stops the loop from vectorising.
                start = np.uintp((j + 1 + k) * (2 * width + 1) + width - k)
                for i in range(np.uintp(width)):
                    row[i] -= weight * flat[start + i]
        diagonal = by_pivot * by_pivot
        for k in range(min(width, size - 1 - j)):
            inverse[j, width + 1 + k] = inverse[j + 1 + k, width - 1 - k] = row[k]
            diagonal -= factor[j, k + 1] * by_pivot * row[k]
        inverse[j, width] = diagonal
    return inverse
