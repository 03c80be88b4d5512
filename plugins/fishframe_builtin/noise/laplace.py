"""density = exp(-|u|) / (2 scale), with u = (residual - location) / scale"""

import numpy as np

from fishframe.interfaces import Array, Noise, Parameter, Values
from fishframe_builtin.noise.exponential_sums import exponential_sums
from fishframe_builtin.noise.location_scale import LOCATION, SCALE, standardise


class Laplace(Noise):
    """Double-exponential noise, robust to outliers. `scale` is the mean absolute deviation."""

    name = "laplace"
    closed_form = ("scale",)

    def parameters(self) -> list[Parameter]:
        return [LOCATION, SCALE]

    def log_density(self, residual: Array, values: Values) -> Array:
        return -np.abs(standardise(residual, values)) - float(np.log(2 * values["scale"]))

    def quantile(self, probability: Array, values: Values) -> Array:
        tail = np.log(2 * np.minimum(probability, 1 - probability))
        return np.asarray(
            values["location"] + values["scale"] * np.copysign(tail, probability - 0.5)
        )

    def fit(self, residual: Array, values: Values) -> Values:
        return {"scale": np.abs(residual - values["location"]).sum() / len(residual)}

    def score(self, residual: Array, values: Values) -> Array:
        return np.asarray(np.sign(values["location"] - residual) / values["scale"])

    def moments(self, values: Values) -> tuple[float, float]:
        return values["location"], values["scale"] * np.sqrt(2)

    def kernel_sum(self, targets: Array, sources: Array, weights: Array, values: Values) -> Array:
        scale = values["scale"]
        return exponential_sums(targets - values["location"], sources, weights, scale, scale)
