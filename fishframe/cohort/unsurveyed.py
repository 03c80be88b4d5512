"""Years with no survey, whose fishing mortality enters no residual.

Left at their starts, such parameters would turn each catch of the year into a confident and
arbitrary observation of its cohort. They are fitted afterwards instead, to the catches and to
the abundance that the neighbouring surveys imply.
"""

import numpy as np
from scipy.optimize import least_squares

from fishframe.cohort.rates import Rates
from fishframe.cohort.reconstruction import bridge, log_share_caught
from fishframe.cohort.residuals import Residuals
from fishframe.cohort.survey import Survey
from fishframe.interfaces import Model, ParameterSet
from fishframe.numerics.arrays import Array, Mask
from fishframe.text import spans


def uninformed_elements(survey: Survey, rates: Rates) -> Mask:
    """The free elements that act on some cells, but on none that a residual depends on."""
    reach = abs(rates.jacobian(rates.parameters.start))
    informed = np.tile(Residuals(survey).informed, 2)
    elements = np.zeros(len(rates.parameters.names), bool)
    elements[rates.parameters.free] = (reach.sum(axis=0) > 0) & (informed @ reach == 0)
    return elements


def fit_unsurveyed(
    survey: Survey, model: Model, parameters: ParameterSet, uninformed: Mask, vector: Array
) -> tuple[Array, list[str]]:
    """The vector with its uninformed fishing parameters fitted, and a warning if it has any."""
    fishing_slot = np.array([name.startswith("fishing_mortality.") for name in parameters.names])
    wanted = parameters.holding(~(uninformed & fishing_slot), vector)
    if not wanted.free.any():
        return vector, []
    rates = Rates(model, survey.cells, wanted)
    reached = abs(rates.jacobian(vector)).sum(axis=1).reshape(2, *survey.cells.shape)[1] > 0
    start, lower, upper = map(wanted.point, (vector, wanted.lower, wanted.upper))
    zero = survey.cells.tables["catch"] == 0

    def misfit(point: Array) -> Array:
        natural, fishing = rates(wanted.vector(point))
        expected = bridge(survey, natural + fishing) + log_share_caught(natural, fishing)
        closed = reached & zero.all(axis=1, keepdims=True)
        gaps = np.nan_to_num(survey.log_catch - expected)[reached]
        # In a closed year, the rate goes as low as its bounds allow.
        return np.concatenate([gaps, np.log(fishing[closed] + 1e-12) + 30, [0.0]])

    solution = least_squares(misfit, start, bounds=(lower, upper), loss="soft_l1", f_scale=0.5)
    years = spans(survey.cells.years[reached.any(axis=1)])
    return wanted.vector(solution.x), [
        f"No survey informs fishing mortality at some or all ages in {years}. It is taken from the "
        "catch and the surveys of other years, or left at its start where there is no catch either."
    ]
