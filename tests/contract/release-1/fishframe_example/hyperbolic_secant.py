"""density = 1 / (2 scale cosh(pi u / 2)), with u = residual / scale

It lies between the normal and the Laplace: round at the peak, exponential in the tails.
"""

import numpy as np

from fishframe.interfaces import Array, Noise, Parameter, Values


class HyperbolicSecant(Noise):
    """Noise with a smooth peak and exponential tails. `scale` is the standard deviation."""

    name = "hyperbolic-secant"
    is_smooth = True

    def parameters(self) -> list[Parameter]:
        return [Parameter("scale", start=0.3, lower=1e-6, upper=100.0, log=True)]

    def log_density(self, residual: Array, values: Values) -> Array:
        angle = np.pi / 2 * residual / values["scale"]
        return np.asarray(-np.logaddexp(angle, -angle) - np.log(values["scale"]))

    def quantile(self, probability: Array, values: Values) -> Array:
        return np.asarray(values["scale"] * 2 / np.pi * np.log(np.tan(np.pi / 2 * probability)))
