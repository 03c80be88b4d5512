"""The whole of a cohort estimator's work, around its `posterior`."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
import xarray as xr

from fishframe.cohort.chains import Cohorts, Stretch
from fishframe.cohort.doubts import doubts
from fishframe.cohort.identification import Identification, cohort_parameters, identify
from fishframe.cohort.layout import to_table
from fishframe.cohort.prediction import observation_series, predict
from fishframe.cohort.survey import Survey
from fishframe.errors import IncompatibleError
from fishframe.interfaces import CohortEstimator, Model, Posterior, build_result, variable
from fishframe.interfaces.totals import (
    NORMAL_SCORES,
    mean_f_weights,
    total_intervals,
    total_weights,
)
from fishframe.numerics.arrays import Array
from fishframe.text import spans

_TABLE = ("year", "age")
_NOTES = (
    "The intervals of abundance and biomass are conditional on the fitted parameters.",
    "The survey is taken as absolute: its catchability is 1 at every age.",
    "Past a cohort's boundary, the survey informs the rates but is no observation of the cohort.",
)


def check_cohorts(estimator: CohortEstimator, stock: xr.Dataset, model: Model) -> None:
    survey = Survey.of(stock)
    cohort_parameters(survey, model)
    if (estimator.boundary_age or 0) > survey.cells.ages[-1]:
        raise IncompatibleError(
            f"boundary_age is {estimator.boundary_age}. Choose one of the surveyed ages, "
            f"{spans(survey.cells.ages)}."
        )


def assess_cohorts(
    estimator: CohortEstimator,
    stock: xr.Dataset,
    model: Model,
    identified: Identification | None = None,
) -> xr.Dataset:
    """Identify the rates, unless that is done already, and infer every cohort."""
    survey = Survey.of(stock)
    identified = identified or identify(survey, model)
    cohorts = Cohorts(survey, identified, estimator)
    stretches = cohorts.infer(model.seed)
    shape = survey.cells.shape
    filtered = [_gather(stretches, shape, pick) for pick in (_filtered_mean, _filtered_sd)]
    forward = [stretch for stretch in stretches if not stretch.backward]
    mean, sd = (_gather(forward, shape, pick) for pick in (_filtered_mean, _filtered_sd))
    predicted = predict(
        filtered[0][-1], filtered[1][-1], identified, survey.plus_group, estimator.horizon
    )
    abundance = np.exp(np.moveaxis(_gather(stretches, shape, _quantiles), -1, 0))
    abundance[:, _never_seen(survey, cohorts)] = 0.0
    mean_f = identified.fishing_mortality @ mean_f_weights(survey.stock)
    mean_f_quantiles = mean_f * np.exp(np.outer(NORMAL_SCORES, identified.log_mean_f_sd))
    mean_f_quantiles[1] = mean_f
    rates = identified.natural_mortality, identified.fishing_mortality
    totals = total_intervals(abundance, total_weights(survey.cells.tables, *rates))
    totals = {name: _widen(it, identified.level_sd) for name, it in totals.items()}
    abundance = _widen(abundance, identified.level_sd[:, None])
    residuals = (identified.process_residual, identified.catch_residual)
    result = build_result(
        survey.stock,
        abundance=abundance,
        natural_mortality=identified.natural_mortality,
        fishing_mortality=identified.fishing_mortality,
        series=observation_series(survey, identified, cohorts, (mean, sd), predicted[0]),
        fit=identified.fit,
        likelihood_of="log abundance and log catch, given the survey a year before",
        n_observations=int(np.isfinite(residuals).sum()),
        totals={**totals, "mean_fishing_mortality": mean_f_quantiles},
        warnings=[
            *doubts(survey, identified),
            *identified.warnings,
            *_chain_warnings(survey, cohorts, stretches, abundance[1]),
        ],
        notes=_NOTES,
    )
    tables = {
        "filtered_mean": (filtered[0], "filtered mean of log abundance"),
        "filtered_sd": (filtered[1], "filtered sd of log abundance"),
        "smoothed_mean": (
            _gather(stretches, shape, lambda p: p.smoothed_mean),
            "smoothed mean of log abundance",
        ),
        "smoothed_sd": (
            _gather(stretches, shape, lambda p: p.smoothed_sd),
            "smoothed sd of log abundance",
        ),
        "reconstructed_abundance": (np.exp(cohorts.reconstructed), "abundance by mortality alone"),
        "reconstructed_catch": (
            np.exp(cohorts.reconstructed + cohorts.log_share),
            "catch by mortality alone",
        ),
        "process_residual": (residuals[0], "residual of the cohort equation"),
        "catch_residual": (residuals[1], "residual of the catch equation"),
    }
    log_likelihood = np.zeros(len(cohorts.born))
    for stretch in stretches:
        log_likelihood[stretch.cohort] += stretch.posterior.log_likelihood
    future = ("forecast_year", "age")
    return result.assign(
        {name: variable(_TABLE, *table) for name, table in tables.items()}
        | dict(_extras(estimator, stretches, shape))
        | {
            "predicted_mean": variable(future, predicted[0], "predicted mean of log abundance"),
            "predicted_sd": variable(future, predicted[1], "predicted sd of log abundance"),
            "cohort": variable("cohort", cohorts.born, "year of birth"),
            "chain_log_likelihood": variable(
                "cohort", log_likelihood, "log likelihood of the catches"
            ),
        }
    )


def _filtered_mean(posterior: Posterior) -> Array:
    return posterior.filtered_mean


def _filtered_sd(posterior: Posterior) -> Array:
    return posterior.filtered_sd


def _quantiles(posterior: Posterior) -> Array:
    if posterior.quantiles is not None:
        return posterior.quantiles.T
    return posterior.smoothed_mean[:, None] + np.outer(posterior.smoothed_sd, NORMAL_SCORES)


def _widen(quantiles: Array, log_sd: Array) -> Array:
    """Add an independent log-normal error to intervals."""
    reach = np.log(np.maximum(quantiles, 1e-300) / np.maximum(quantiles[1], 1e-300))
    scores = NORMAL_SCORES.reshape(-1, *[1] * log_sd.ndim)
    return np.asarray(quantiles[1] * np.exp(np.sign(scores) * np.hypot(reach, scores * log_sd)))


def _gather(
    stretches: Sequence[Stretch], shape: tuple[int, int], pick: Callable[[Posterior], Array]
) -> Array:
    values = [np.asarray(pick(s.posterior))[s.backward :] for s in stretches]
    return to_table(values, [s.cells[s.backward :] for s in stretches], shape)


def _extras(
    estimator: CohortEstimator, stretches: Sequence[Stretch], shape: tuple[int, int]
) -> Iterator[tuple[str, xr.Variable]]:
    for name, first in stretches[0].posterior.extras.items():
        long_name, *dims = estimator.extras[name]
        table = _gather(stretches, shape, lambda p, name=name: p.extras[name])  # type: ignore[misc]
        if first.dtype == bool:  # a flag raised anywhere in a cohort holds throughout it
            flagged = {s.cohort for s in stretches if s.posterior.extras[name].any()}
            table = np.zeros(shape, bool)
            for stretch in stretches:
                table.flat[stretch.cells] = stretch.cohort in flagged
        yield name, variable((*_TABLE, *dims), table, long_name)


def _never_seen(survey: Survey, cohorts: Cohorts) -> np.ndarray:
    """The cells of cohorts that were looked for, but only ever as zeros."""
    zero = (survey.cells.tables["abundance"] == 0) | (survey.cells.tables["catch"] == 0)
    absent = np.zeros(zero.shape, bool)
    for cells in cohorts.cells:
        absent.flat[cells] = np.isnan(cohorts.boundary.flat[cells]).all() and zero.flat[cells].any()
    return absent


def _chain_warnings(
    survey: Survey, cohorts: Cohorts, stretches: Sequence[Stretch], median: Array
) -> Iterator[str]:
    concerned: dict[str, list[int]] = {}
    for stretch in stretches:
        if stretch.posterior.warning:
            concerned.setdefault(stretch.posterior.warning, []).append(stretch.cohort)
    for warning, numbers in concerned.items():
        plus = " (the first is the plus group)" if survey.plus_group and 0 in numbers else ""
        yield f"Cohorts born in {spans(cohorts.born[numbers], most=None)}{plus}: {warning}"
    if (median == 0).any():
        yield f"Abundance is taken as 0 at {survey.cells.describe(median == 0)}: all its data is 0."
    if np.isnan(median).any():
        yield (
            f"The cohorts at {survey.cells.describe(np.isnan(median))} have neither a survey nor "
            "a catch, so they and the totals of those years are missing."
        )
