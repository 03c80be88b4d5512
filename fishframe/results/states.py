"""The joint uncertainty of the last states, which advice draws its start from."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import xarray as xr

from fishframe.numerics.arrays import Array, Integers
from fishframe.results.building import variable


def joint_states(
    years: Integers, ages: Integers, covariance: Array, of: Sequence[str] = ("abundance",)
) -> dict[str, xr.Variable]:
    """The variables that let a forecast start from the joint uncertainty of the last states.

    - `years`: from the year of the last catch to that of the last survey that the estimator used.
      For years after the last catch, the result also needs `predicted_abundance` and
      `predicted_fishing_mortality`.
    - `ages`: the ages of the result.
    - `covariance`: that of the log states, in order of year, then variable, then age.
    - `of`: the variables whose logarithms are states: "abundance", and perhaps "fishing_mortality".

    Pass what it returns to `build_result`, among the `variables`.

    >>> states = joint_states(np.array([2024]), np.array([1, 2]), 0.04 * np.eye(2))
    >>> states["state_age"].values.tolist()
    [1, 2]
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
