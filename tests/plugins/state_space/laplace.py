"""Laplace's approximation with dense matrices and no derivatives.

Gradients come from complex steps, and the Hessian from their differences.
"""

import numpy as np
from scipy.optimize import minimize


def laplace(joint, u):
    """The approximation, the mode, and the covariance there, searching from the states `u`.

    `joint` gives the negative log density of states on (state, trial).
    """
    moves = 1e-5 * np.eye(len(u))
    for _ in range(50):
        points = u + np.vstack([0 * u, moves, -moves])
        trials = (points[:, None] + 1e-15j * moves).reshape(-1, len(u))
        gradients = joint(trials.T).imag.reshape(len(points), -1) / 1e-20
        hessian = (gradients[1 : len(u) + 1] - gradients[len(u) + 1 :]) / 2e-5
        strength, directions = np.linalg.eigh(hessian)
        step = directions @ (gradients[0] @ directions / np.abs(strength))
        if np.abs(step).max() < 1e-6:
            break
        u = u - step / max(1, 2 * np.abs(step).max())
    value = joint(u[:, None])[0] + np.log(strength / (2 * np.pi)).sum() / 2
    return value, u[:, None], np.linalg.inv(hessian)


def near_the_mode(joint, u):
    """A start for `laplace`. With many states, this saves most of its costly Hessians."""

    def value_and_gradient(at):
        trials = joint(at[:, None] + 1e-20j * np.eye(len(at)))
        return trials[0].real, trials.imag / 1e-20

    return minimize(value_and_gradient, u, jac=True, method="BFGS", options={"gtol": 1e-6}).x
