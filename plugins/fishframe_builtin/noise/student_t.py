"""density ∝ (1 + u^2 / df)^(-(df + 1) / 2), with u = (residual - location) / scale"""

import numpy as np
from scipy.special import betaln, stdtrit

from fishframe import FitError
from fishframe.interfaces import Array, Noise, Parameter, Values
from fishframe_builtin.noise.location_scale import LOCATION, SCALE, standardise


class StudentT(Noise):
    """Student's t noise, whose tails are the heavier the fewer its degrees of freedom, `df`."""

    name = "student-t"
    is_smooth = True

    def parameters(self) -> list[Parameter]:
        # At 2 and below, a posterior would have no standard deviation to report.
        return [LOCATION, SCALE, Parameter("df", 5.0, 2.5, 200.0, log=True)]

    def log_density(self, residual: Array, values: Values) -> Array:
        df = values["df"]
        constant = betaln(df / 2, 0.5) + np.log(values["scale"] * np.sqrt(df))
        return np.asarray(
            -(df + 1) / 2 * np.log1p(standardise(residual, values) ** 2 / df) - constant
        )

    def quantile(self, probability: Array, values: Values) -> Array:
        return np.asarray(values["location"] + values["scale"] * stdtrit(values["df"], probability))

    def score(self, residual: Array, values: Values) -> Array:
        u, df = standardise(residual, values), values["df"]
        return np.asarray(-(df + 1) * u / (df + u * u) / values["scale"])

    def moments(self, values: Values) -> tuple[float, float]:
        if (df := values["df"]) <= 2:
            raise FitError(f"Student's t has no variance at df = {df:g}. Keep `df` above 2.")
        return values["location"], values["scale"] * np.sqrt(df / (df - 2))
