"""Small models for the engine's tests, and finite differences to hold them against."""

import numpy as np

from fishframe.interfaces import (
    Estimator,
    FishingMortality,
    Model,
    NaturalMortality,
    Noise,
    Optimiser,
    Parameter,
    ParameterSet,
    create,
)


def parameter_set(*starts, lower=-10.0, upper=10.0, fix=None):
    parameters = [Parameter(f"p{i}", start, lower, upper) for i, start in enumerate(starts)]
    return ParameterSet.of(
        estimator=(create(Estimator, {"use": "kalman", "fix": fix or {}}), parameters)
    )


def fitted(likelihood):
    """A search needs a whole model, of which it uses only the optimiser."""
    noise, optimiser = create(Noise, "gaussian"), create(Optimiser, "least-squares")
    forms = create(NaturalMortality, "constant"), create(FishingMortality, "given")
    return likelihood.fit(Model(create(Estimator, "kalman"), *forms, noise, noise, optimiser))


def differences(function, point, step=1e-3):
    """Derivatives along a new last axis, with an error of the fourth order in the step."""

    def rise(move):
        return np.asarray(function(point + move)) - function(point - move)

    moves = step * np.eye(len(point))
    return np.stack([(8 * rise(it) - rise(2 * it)) / (12 * step) for it in moves], axis=-1)


def dense(band):
    """The symmetric matrix that a band holds."""
    matrix = np.zeros((len(band), len(band)))
    for j, k in np.ndindex(band.shape):
        if j + k < len(band):
            matrix[j + k, j] = matrix[j, j + k] = band[j, k]
    return matrix
