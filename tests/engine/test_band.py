"""The band's kernels, against dense numpy."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from fishframe.engine import band
from tests.engine.models import dense


@pytest.mark.parametrize(("size", "reach"), [(1, 0), (3, 2), (9, 4), (30, 5), (40, 12), (6, 11)])
def test_a_band_is_factorised_solved_and_inverted(size, reach):
    rng, width = np.random.default_rng(size), band.width_for(reach)
    held = rng.uniform(-1, 1, (size, width + 1))
    held[:, 0] += 2 * reach + 2
    rows, offsets = np.indices(held.shape)
    held[(offsets > reach) | (rows + offsets >= size)] = 0
    matrix, right = dense(held), rng.normal(size=(size, 2))
    factor, lower = band.factorised(held), np.linalg.cholesky(matrix)
    assert_allclose(np.tril(dense(factor)), lower, atol=1e-13)
    assert_allclose(matrix @ band.solve(factor, right), right)
    assert_allclose(lower @ band.half_solve(factor, right), right)
    assert_allclose(lower.T @ band.half_solve(factor, right, transposed=True), right)
    i, j = np.nonzero(abs(np.subtract.outer(range(size), range(size))) <= width)
    assert_allclose(band.inverse(factor)[i, width + j - i], np.linalg.inv(matrix)[i, j], atol=1e-14)


@pytest.mark.parametrize("last", [0.5, 1.0, np.nan, np.inf])
def test_a_matrix_that_is_not_positive_definite_has_no_factor(last):
    assert band.factorised(np.array([[1.0, 1, 0, 0, 0], [last, 0, 0, 0, 0]])) is None
