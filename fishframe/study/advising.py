"""Advice, as work that follows each fit of a study."""

from dataclasses import asdict, dataclass

import xarray as xr

from fishframe.advice.catch_options import catch_options
from fishframe.advice.per_recruit import reference_points
from fishframe.advice.settings import ForecastSettings
from fishframe.study.followups import Derived


@dataclass(frozen=True)
class Forecast(Derived):
    kind = "forecast"
    settings: ForecastSettings

    def derive(self, result: xr.Dataset) -> xr.Dataset:
        return catch_options(result, self.settings, None)


@dataclass(frozen=True)
class ReferencePoints(Derived):
    kind = "reference_points"
    spawning_share: float
    recent_years: int

    def derive(self, result: xr.Dataset) -> xr.Dataset:
        return reference_points(result, **asdict(self))
