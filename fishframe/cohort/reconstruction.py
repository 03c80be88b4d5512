"""Abundance carried along cohorts by the fitted mortality alone, with no noise."""

import numpy as np

from fishframe.cohort.layout import cohort_cells
from fishframe.cohort.survey import Survey
from fishframe.numerics.arrays import Array, Integers, log_positive
from fishframe.numerics.dynamics import share_caught


def log_share_caught(natural_mortality: Array, fishing_mortality: Array) -> Array:
    return log_positive(share_caught(natural_mortality, fishing_mortality))


def log_step(log_abundance: Array, total_mortality: Array, plus_group: bool) -> Array:
    """Next year's log abundance at age, with NaN for the recruits."""
    survivors = log_abundance - total_mortality
    later = np.full_like(survivors, np.nan)
    later[..., 1:] = survivors[..., :-1]
    if plus_group:
        with np.errstate(invalid="ignore"):
            later[..., -1] = np.logaddexp(survivors[..., -2], survivors[..., -1])
    return later


def bridge(survey: Survey, total_mortality: Array) -> Array:
    """The survey's log abundance, with each gap filled from its cohort's estimate before it."""
    table = survey.at_start_of_year(total_mortality)
    for year in range(1, len(table)):
        carried = log_step(table[year - 1], total_mortality[year - 1], survey.plus_group)
        table[year] = np.where(np.isnan(table[year]), carried, table[year])
    return table


def reconstruct(survey: Survey, boundaries: Array, total_mortality: Array) -> Array:
    """Log abundance run forward and backward from `boundaries`, which has one value a cohort."""
    table = np.full(boundaries.shape, np.nan)
    cohorts = cohort_cells(survey.cells.shape, survey.plus_group)
    for cells in cohorts[survey.plus_group :]:
        _run_cohort(table, cells, boundaries, total_mortality)
    if survey.plus_group:
        _run_plus_group(table, boundaries[:, -1], total_mortality)
    return table


def _run_cohort(table: Array, cells: Integers, boundaries: Array, total_mortality: Array) -> None:
    deaths = np.concatenate([[0.0], np.cumsum(total_mortality.flat[cells[:-1]])])
    for step in np.flatnonzero(np.isfinite(boundaries.flat[cells])):
        table.flat[cells] = boundaries.flat[cells[step]] + deaths[step] - deaths


def _run_plus_group(table: Array, boundaries: Array, total_mortality: Array) -> None:
    for first in np.flatnonzero(np.isfinite(boundaries)):
        # Taking the newcomers away again could leave less than nothing, so the years before the
        # boundary keep its ratio to the age below.
        table[:first, -1] = table[:first, -2] + boundaries[first] - table[first, -2]
        table[first, -1] = boundaries[first]
        for year in range(first, len(table) - 1):
            survivors = np.nan_to_num(table[year, -2:] - total_mortality[year, -2:], nan=-np.inf)
            table[year + 1, -1] = np.logaddexp(*survivors)
