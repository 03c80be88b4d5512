import numpy as np
import pytest
from scipy.sparse import random_array

from fishframe.numerics.covariance import bounded_covariance
from fishframe.numerics.derivatives import differences, hessian
from fishframe.numerics.normal_equations import NormalEquations


@pytest.mark.parametrize("seed", range(10))
def test_sparse_normal_equations_match_a_dense_solve(seed):
    rng = np.random.default_rng(seed)
    jacobian = random_array((60, 25), density=rng.uniform(0.02, 0.3), format="csr", rng=rng)
    weights, right, damping = rng.random(60), rng.normal(size=25), rng.random(25) / 10
    free = rng.random(25) < 0.8
    dense = jacobian.toarray().T * weights @ jacobian.toarray()
    expected = np.zeros(25)
    expected[free] = np.linalg.solve((dense + np.diag(damping))[np.ix_(free, free)], right[free])

    equations = NormalEquations(jacobian, weights)

    np.testing.assert_allclose(equations.diagonal, dense.diagonal())
    np.testing.assert_allclose(equations.solve(right, damping, free), expected, rtol=1e-9)


def test_confounded_parameters_are_unidentified_and_leave_the_others_alone():
    rng = np.random.default_rng(0)
    design = 10 * rng.normal(size=(50, 2))
    twice = design[:, [0, 1, 1]]

    covariance, unidentified = bounded_covariance(twice.T @ twice, np.ones(3))

    assert unidentified.tolist() == [False, True, True]
    assert covariance[0, 0] == pytest.approx(np.linalg.inv(design.T @ design)[0, 0])


def test_differences_stay_inside_the_bounds():
    def function(point):
        assert (point >= 0).all() and (point <= 1).all()
        return point[0] ** 2 * 3 + point[0] * point[1]

    corner, bounds = np.array([1.0, 0.0]), (np.zeros(2), np.ones(2))
    np.testing.assert_allclose(differences(function, corner, *bounds), [6, 1], rtol=1e-5)
    np.testing.assert_allclose(hessian(function, corner, *bounds), [[6, 1], [1, 0]], atol=1e-6)
