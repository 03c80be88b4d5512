"""The covariance of the last year's log numbers at age."""

import numpy as np
import xarray as xr

from fishframe.cohort.identification import Identification
from fishframe.cohort.parameter_error import ParameterError
from fishframe.cohort.survey import Survey
from fishframe.numerics.arrays import Array
from fishframe.results.states import joint_states
from fishframe.results.totals import NORMAL_SCORES


def last_states(
    survey: Survey, identified: Identification, quantiles: Array, error: ParameterError
) -> dict[str, xr.Variable]:
    """The cohorts are independent, but for the fitted rates and the survey's level."""
    lower, _, upper = np.log(np.maximum(quantiles[:, -1], 1e-300))
    own = np.diag(((upper - lower) / (2 * NORMAL_SCORES[2])) ** 2)
    covariance = own + error.between_ages(-1) + identified.level_sd[-1] ** 2
    return joint_states(survey.cells.years[-1:], survey.cells.ages, covariance)
