"""Advice from Python, and in a study, where it follows each fit as a diagnostic does."""

from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any, Self

import xarray as xr
from pydantic import Field, field_serializer

from fishframe.advice import msy_scan
from fishframe.advice.catch_options import catch_options, forecast_work
from fishframe.advice.long_run import LongRun
from fishframe.advice.msy_points import msy_points
from fishframe.advice.per_recruit import per_recruit_points
from fishframe.advice.settings import ForecastSettings, MsySettings, Span
from fishframe.errors import FitError
from fishframe.kinds.diagnostic import Diagnostic, Fitted, Job, ResultDiagnostic
from fishframe.parallel.threads import serial_blas
from fishframe.results.access import Result, as_dataset
from fishframe.study.progress import open_shares

# Work of about five seconds or more shows its progress.
_LONG_FORECAST, _LONG_MSY = 5e7, 2e8


def forecast(result: Result, *, seed: int | None = None, **settings: Any) -> xr.Dataset:
    """Project any estimator's result under each of several catch options.

    `seed` defaults to the result's own. `msy` may be a dataset from `ff.msy`, which gives the usual
    options and the limit. The other arguments are the keys of `[forecast]`, chiefly:

    - `years`: how many years of catch, from the one after the last in the data.
    - `intermediate`: how the first is fished: `{"f_multiplier": 1}`, `{"f": ...}`,
      `{"catch": ...}` or "estimated".
    - `options`: a list of dicts, each with one of `f`, `f_multiplier`, `catch`,
      `spawning_biomass`, `rule` and `advice`.
    - `limit` and `quota`: what the risk and the change in catch are measured against.
    - `biology_years`, `selectivity_years` and `recruitment_years`: each a first and a last year.
    - `recruitment`: a curve for the recruits. Without one they are resampled.
    """
    given = settings.pop("msy", None)
    points = None if given is None else as_dataset(given, "f_msy", "`msy`")
    dataset, chosen = as_dataset(result), ForecastSettings(**settings)
    shown = forecast_work(dataset, chosen) > _LONG_FORECAST
    with serial_blas(), open_shares("forecast", shown) as advance:
        return catch_options(dataset, chosen, seed, points, advance)


def msy(result: Result, *, seed: int | None = None, **settings: Any) -> xr.Dataset:
    """MSY reference points for any estimator's result, by simulating the long run.

    The dataset has `f_msy`, `f_range_low`, `f_range_high`, `f_p05`, `f_lim`, `msy`, `b_msy` and
    `b_pa`; the scan, on `target_f`; and the recruitment curves. Read its `alarms` and `warnings`.

    `seed` defaults to the result's own. The other arguments are the keys of `[msy]`, chiefly:

    - `recruitment`: a curve, or a list of candidates.
    - `limit`: the spawning biomass to keep above, for `f_p05` and `f_lim`.
    - `trigger`: the spawning biomass below which F falls in proportion, for `f_p05`.
    - `recent_years`: how many years the biology and selectivity are drawn from.
    - `error_sd` and `error_correlation`: the error with which a target F is realised.
    - `draws`, `years` and `f_values`: the size of the simulation.
    """
    dataset, chosen = as_dataset(result), MsySettings(**settings)
    msy_scan.check_msy(dataset, chosen)
    shown, outcomes = msy_scan.msy_work(dataset, chosen) > _LONG_MSY, []
    with serial_blas(), open_shares("MSY", shown) as advance:
        run = LongRun.of(dataset, chosen, int(dataset.attrs["seed"]) if seed is None else seed)
        for job in (jobs := list(msy_scan.jobs(run))):
            outcomes.append(job())
            advance(1 / len(jobs))
        return msy_points(dataset, run, outcomes)


class Msy(Diagnostic):
    name = "msy"
    tables = {"msy": (), "msy_scan": ("target_f",)}  # noqa: RUF012

    settings: MsySettings

    @field_serializer("settings")
    def _as_text(self, settings: MsySettings) -> Any:
        return repr(settings)  # unlike its options alone, this names each curve's class

    def job_count(self, stock: xr.Dataset) -> int:
        return msy_scan.job_count(stock, self.settings)

    def jobs(self, fitted: Fitted) -> Iterable[tuple[int, Job]]:
        with serial_blas():
            run = LongRun.of(fitted.result, self.settings, fitted.model.seed)
            jobs = list(msy_scan.jobs(run))
        # The last job hands back the run as well, which spares `collect` fitting the curves again.
        return enumerate([*jobs[:-1], partial(_with_run, jobs[-1], run)])

    def collect(self, fitted: Fitted, outcomes: Mapping[int, Any]) -> xr.Dataset:
        if len(outcomes) < self.job_count(fitted.result):
            raise FitError("Part of the simulation for MSY failed. `ff.msy` will show why.")
        ordered = list(outcomes.values())
        return msy_points(fitted.result, ordered[-1]["run"], ordered)


def _with_run(job: Job, run: LongRun) -> dict[str, Any]:
    return {**job(), "run": run}


class Forecast(ResultDiagnostic):
    name = "forecast"
    tables = {"catch_options": ("option", "projection_year")}  # noqa: RUF012

    settings: ForecastSettings
    msy_settings: MsySettings | None = None
    """If the study has `[msy]`, which the forecast then waits for."""
    points: Any = Field(default=None, exclude=True)

    @field_serializer("settings", "msy_settings")
    def _as_text(self, settings: ForecastSettings | MsySettings | None) -> Any:
        # Unlike a dump, this names each rule's class. Default options are not as if given.
        return settings and f"{settings!r}, given {sorted(settings.model_fields_set & {'options'})}"

    def after(self, stored: Mapping[str, xr.Dataset]) -> Self:
        """With the reference points among a model's datasets."""
        return self.model_copy(update={"points": stored.get(Msy.name)})

    def obstacle(self, fitted: Fitted) -> str | None:
        if self.msy_settings and self.points is None and self.settings.wants_usual_options:
            return "Its options come from MSY reference points, and there are none."
        return None

    def derive(self, result: xr.Dataset) -> xr.Dataset:
        return catch_options(result, self.settings, None, self.points)


class ReferencePoints(ResultDiagnostic):
    name = "reference_points"
    tables = {"reference_points": ("reference_point",)}  # noqa: RUF012

    spawning_share: float
    recent_years: int
    biology_years: Span | None = None
    selectivity_years: Span | None = None

    def derive(self, result: xr.Dataset) -> xr.Dataset:
        return per_recruit_points(result, ForecastSettings(**dict(self)))


def advice_of(forecast: ForecastSettings | None, msy: MsySettings | None) -> list[Diagnostic]:
    """What follows each fit in a study with these tables."""
    followups: list[Diagnostic] = []
    if forecast:
        shared = {key: getattr(forecast, key) for key in ReferencePoints.model_fields}
        followups += [Forecast(settings=forecast, msy_settings=msy), ReferencePoints(**shared)]
    return [*followups, Msy(settings=msy)] if msy else followups
