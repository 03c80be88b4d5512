"""Advice in a study. It follows each fit as a diagnostic does, and is stored and resumed alike."""

from typing import Any

import xarray as xr
from pydantic import field_serializer

from fishframe.advice.catch_options import catch_options
from fishframe.advice.per_recruit import reference_points
from fishframe.advice.settings import ForecastSettings
from fishframe.kinds.diagnostic import ResultDiagnostic


class Forecast(ResultDiagnostic):
    name = "forecast"
    tables = {"catch_options": ("option", "projection_year")}  # noqa: RUF012

    settings: ForecastSettings

    @field_serializer("settings")
    def _as_text(self, settings: ForecastSettings) -> Any:
        return repr(settings)  # unlike its options alone, this names each rule's class

    def derive(self, result: xr.Dataset) -> xr.Dataset:
        return catch_options(result, self.settings, None)


class ReferencePoints(ResultDiagnostic):
    name = "reference_points"
    tables = {"reference_points": ("reference_point",)}  # noqa: RUF012

    spawning_share: float
    recent_years: int

    def derive(self, result: xr.Dataset) -> xr.Dataset:
        return reference_points(result, **dict(self))
