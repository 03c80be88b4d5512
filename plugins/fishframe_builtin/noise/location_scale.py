"""The two parameters that every built-in family has."""

from fishframe.interfaces import Array, Parameter, Values

LOCATION = Parameter("location", 0.0, -3.0, 3.0, fixed=True)
# Without a floor on the scale, exact data would have no optimum.
SCALE = Parameter("scale", 0.3, 1e-6, 100.0, log=True)


def standardise(residual: Array, values: Values) -> Array:
    standard: Array = (residual - values["location"]) / values["scale"]
    return standard
