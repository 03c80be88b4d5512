"""The joint uncertainty of the last states, which advice draws its start from."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from fishframe.numerics.arrays import Array, Indices
from fishframe.results.building import variable


def joint_states(
    years: Indices, ages: Indices, covariance: Array, of: Sequence[str] = ("abundance",)
) -> dict[str, xr.Variable]:
    """Variables for a result, from the covariance of its log states.

    `years` run from the last catch to the last survey that the estimator has used. `of` may add
    "fishing_mortality". The states are in order of year, then variable, then age. For years after
    the last catch, the result needs `predicted_abundance` and `predicted_fishing_mortality`.
    """
    year, kind, age = (it.ravel() for it in np.meshgrid(years, list(of), ages, indexing="ij"))
    return {
        "state_year": variable("state", year, "year of the state"),
        "state_type": variable("state", kind, "variable that the state is the logarithm of"),
        "state_age": variable("state", age, "age of the state"),
        "state_covariance": variable(
            ("state", "other_state"),
            covariance,
            "covariance of the log states, with the uncertainty of the parameters",
        ),
    }
