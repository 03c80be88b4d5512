"""Signs in the data and the residuals that the cohort model does not suit the stock."""

from collections.abc import Iterator

import numpy as np

from fishframe.cohort.identification import Identification
from fishframe.cohort.survey import Survey
from fishframe.numerics.arrays import Array, Mask
from fishframe.text import spans


def doubts(survey: Survey, identified: Identification) -> Iterator[str]:
    yield from survey.left_out
    for name in ("abundance", "catch"):
        if (zeros := survey.cells.tables[name] == 0).any():
            yield (
                f"Zeros have no logarithm, so {zeros.sum()} in `{name}` were left out: "
                f"{survey.cells.describe(zeros)}."
            )
    taken = survey.log_catch - survey.at_start_of_year(identified.total_mortality)
    taken = taken[np.isfinite(taken)]
    if np.mean(taken > 0) > 0.1:
        yield (
            f"More fish were caught than the survey found, in {np.sum(taken > 0)} of {len(taken)} "
            "cells. Check that both have the same units. If the survey is only an index, give it "
            "as `indices`."
        )
    growth = survey.log_abundance[1:, -1] - survey.log_abundance[:-1, -2]
    growth = growth[np.isfinite(growth)]
    if not survey.plus_group and len(growth) and np.mean(growth > 0) > 0.5:
        yield (
            f"Age {survey.cells.ages[-1]} looks like a plus group: it outnumbers its own cohort a "
            f"year earlier in {np.sum(growth > 0)} of {len(growth)} years. If it is one, set "
            "`plus_group = true`."
        )
    tables = (
        ("process", identified.process_residual - identified.process_noise.mean),
        ("catch", identified.catch_residual - identified.catch_noise.mean),
    )
    for name, residuals in tables:
        if (biased := _biased_ages(residuals)).any():
            yield (
                f"The {name} residuals have a strong pattern by age: at age "
                f"{spans(survey.cells.ages[biased])} they lie mostly to one side of zero. The "
                "mortality forms may be too stiff, or the survey may undercount young fish: try "
                "other forms, a later first age in `ages`, or `boundary_age`."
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
