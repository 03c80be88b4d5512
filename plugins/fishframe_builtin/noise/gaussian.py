"""density = exp(-u^2 / 2) / (scale sqrt(2 pi)), with u = (residual - location) / scale"""

import numpy as np
from scipy.special import ndtri

from fishframe.interfaces import Array, Noise, Parameter, Values
from fishframe_builtin.noise.location_scale import LOCATION, SCALE, standardise


class Gaussian(Noise):
    """Normal noise. `scale` is the standard deviation."""

    name = "gaussian"
    is_gaussian = True
    is_smooth = True
    closed_form = ("scale",)

    def parameters(self) -> list[Parameter]:
        return [LOCATION, SCALE]

    def log_density(self, residual: Array, values: Values) -> Array:
        constant = float(np.log(values["scale"] * np.sqrt(2 * np.pi)))
        return -0.5 * standardise(residual, values) ** 2 - constant

    def quantile(self, probability: Array, values: Values) -> Array:
        return np.asarray(values["location"] + values["scale"] * ndtri(probability))

    def fit(self, residual: Array, values: Values) -> Values:
        offset = residual - values["location"]
        return {"scale": np.sqrt(offset @ offset / len(offset))}

    def score(self, residual: Array, values: Values) -> Array:
        return -standardise(residual, values) / float(values["scale"])

    def moments(self, values: Values) -> tuple[float, float]:
        return values["location"], values["scale"]
