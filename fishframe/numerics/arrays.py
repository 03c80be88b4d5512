"""Array types, and the logarithm that the models take of data."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]


def log_positive(values: Array) -> Array:
    """The logarithm, with NaN where a value is zero or missing."""
    return np.log(np.where(values > 0, values, np.nan))
