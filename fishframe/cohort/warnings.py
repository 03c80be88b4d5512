"""Signs in the data and the residuals that the cohort model does not suit the stock."""

from collections.abc import Iterator

import numpy as np

from fishframe.cohort.identification import Identification
from fishframe.cohort.survey import Survey
from fishframe.numerics.arrays import Array, Mask
from fishframe.text import significant, spans

_WILDEST = np.log(10)
_SAME_UNITS = (
    "Check that both have the same units. If the survey is an index, give it as `indices`."
)


def alarms(survey: Survey, identified: Identification) -> Iterator[str]:
    if np.mean(over := _shares_taken(survey, identified) > 1) > 0.1:
        count = f"{over.sum()} of {len(over)}"
        yield f"More fish were caught than the survey found, in {count} cells. {_SAME_UNITS}"
    if (sd := identified.process_noise.sd) > _WILDEST:
        yield (
            "The fit does not follow the cohorts: from year to year, the survey differs from it by "
            f"a factor of {significant(np.exp(sd), 2)}. Check the survey and the plus group, or "
            "choose simpler forms of mortality."
        )


def doubts(survey: Survey, identified: Identification) -> Iterator[str]:
    yield from survey.left_out
    yield from _zeros(survey, identified)
    if np.quantile(_shares_taken(survey, identified), 0.9) < 0.005:
        yield f"The catch is almost always below 0.5% of what the survey found. {_SAME_UNITS}"
    yield from _outliers(survey, identified)
    yield from _patterns_by_age(survey, identified)


def _zeros(survey: Survey, identified: Identification) -> Iterator[str]:
    cells = survey.cells
    for name in ("abundance", "catch"):
        if (zeros := cells.tables[name] == 0).any():
            yield (
                f"Zeros have no logarithm, so {zeros.sum()} zero values in `{name}` were left out: "
                f"{cells.describe(zeros)}."
            )
    closed = (cells.tables["catch"] == 0).all(axis=1)
    if (fished := closed & (identified.fishing_mortality.max(axis=1) > 0.01)).any():
        yield (
            f"Nothing was caught in {spans(cells.years[fished])}, yet the fit has fishing there, "
            "since the surveys alone set it. If the fishery was closed, `fix` that year's `f` at "
            "its lower bound."
        )


def _shares_taken(survey: Survey, identified: Identification) -> Array:
    taken = survey.log_catch - survey.at_start_of_year(identified.total_mortality)
    return np.asarray(np.exp(taken[np.isfinite(taken)]))


def _outliers(survey: Survey, identified: Identification) -> Iterator[str]:
    """Cells more than tenfold from the model, and far beyond the other residuals too."""

    def extreme(residuals: Array) -> Mask:
        size = np.abs(residuals)
        return np.asarray(size > max(np.log(10), 9 * np.nanmedian(size)))

    suspect = extreme(identified.catch_residual)
    suspect[1:, 1:] |= extreme(identified.process_residual)[:-1, :-1]
    if suspect.any():
        yield (
            "The survey or the catch differs more than tenfold from the model at "
            f"{survey.cells.describe(suspect)}. Check those cells for typing errors."
        )


def _patterns_by_age(survey: Survey, identified: Identification) -> Iterator[str]:
    tables = (
        ("process", identified.process_residual - identified.process_noise.mean),
        ("catch", identified.catch_residual - identified.catch_noise.mean),
    )
    for name, residuals in tables:
        if (biased := _biased_ages(residuals)).any():
            yield (
                f"The {name} residuals have a strong pattern by age: at age "
                f"{spans(survey.cells.ages[biased])} most have the same sign. The mortality forms "
                "may not be flexible enough, or the survey may miss young fish. Try other forms, a "
                "later first age in `ages`, or `boundary_age`."
            )


def _biased_ages(residuals: Array) -> Mask:
    """Ages whose mean is over four standard errors from zero, and over half a typical residual.

    A bias of under 1% is no reason for doubt, however plain.
    """
    count = np.maximum(np.isfinite(residuals).sum(axis=0), 1)
    mean = np.nansum(residuals, axis=0) / count
    spread = np.sqrt(np.nansum((residuals - mean) ** 2, axis=0) / np.maximum(count - 1, 1))
    least = max(np.sqrt(np.nanmean(residuals**2)) / 2, 0.01)
    return np.asarray(
        (count >= 8) & (np.abs(mean) > np.maximum(4 * spread / np.sqrt(count), least))
    )
