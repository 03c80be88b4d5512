"""Checks of recruitment forms."""

import numpy as np

from fishframe.interfaces import ParameterSet, Recruitment
from fishframe.numerics.arrays import Array
from fishframe.study.api.assessment import assess
from fishframe.testing.tools import (
    attempting,
    declared,
    expect,
    expect_close,
    expect_no_misspelling,
    near_the_start,
    sample_stock,
)

_PARENTS = np.geomspace(1e-3, 20, 12)[:, None]


def parameters_are_well_formed(form: Recruitment) -> None:
    with attempting("to declare its parameters"):
        _parameters(form)
    unknown = set(form.unit_powers) - {it.name for it in form.parameters(_years())}
    expect(not unknown, f"`unit_powers` or `breakpoint` names {unknown}, which is not a parameter.")
    expect_no_misspelling(type(form), Recruitment)


def median_is_finite_and_above_zero(form: Recruitment) -> None:
    parameters = _parameters(form)
    for vector in (parameters.start, *near_the_start(parameters, 32, share=1.0)):
        median = _median(form, parameters, vector, _PARENTS)
        rows = np.flatnonzero(~(np.isfinite(median) & (median > 0)).all(axis=1))
        if len(rows):
            raise AssertionError(
                f"The median is {median[rows[0]].min():.3g} for parents of "
                f"{_PARENTS[rows[0], 0]:.3g}, at {parameters.values(vector, 'own')}. Narrow the "
                "bounds, or change the form."
            )


def each_median_depends_on_its_own_parents_alone(form: Recruitment) -> None:
    parameters = _parameters(form)
    together = _median(form, parameters, parameters.start, _PARENTS)
    apart = [_median(form, parameters, parameters.start, it[None])[0] for it in _PARENTS]
    expect_close(apart, together, 1e-12, "The median changes with the other parents in the array")


def starts_near_the_typical_recruits(form: Recruitment) -> None:
    parameters = _parameters(form)
    median = _median(form, parameters, parameters.start, np.ones((1, 1)))
    expect(
        (np.abs(np.log10(median)) < 1).all(),
        f"At its start, parents of 1 give {median.max():.3g} recruits. Both are divided by their "
        "typical values, so choose starts that give about 1.",
    )


def rounding_keeps_near_the_median(form: Recruitment) -> None:
    parameters, years = _parameters(form), _years()
    median = _median(form, parameters, parameters.start, _PARENTS)
    parents = np.broadcast_to(_PARENTS, median.shape)
    rounded = form.rounded(parameters.values(parameters.start, "own"), parents, years)
    expect_close(rounded / median, 1.0, 0.1, "`rounded` over `median` is far from 1")


def works_in_an_assessment(form: Recruitment) -> None:
    with attempting("in an assessment of a simulated stock"):
        assess(sample_stock(), estimator="state-space", recruitment=form, starts=1)


def _years() -> np.ndarray:
    return np.asarray(sample_stock()["year"].values[1:])


def _parameters(form: Recruitment) -> ParameterSet:
    return declared(form, form.parameters(_years()))


def _median(form: Recruitment, parameters: ParameterSet, vector: Array, parents: Array) -> Array:
    years = _years()
    given = np.broadcast_to(parents, (len(parents), len(years)))  # and so read-only
    with np.errstate(all="ignore"), attempting("to give a median for each of a table of parents"):
        median = form.median(parameters.values(vector, "own"), given, years)
    expect(np.shape(median) == given.shape, "The median must have the shape of `parents`.")
    return median


CHECKS = (
    parameters_are_well_formed,
    median_is_finite_and_above_zero,
    each_median_depends_on_its_own_parents_alone,
    starts_near_the_typical_recruits,
    rounding_keeps_near_the_median,
    works_in_an_assessment,
)
