"""The keys of `[forecast]` and `[msy]`, which are also the arguments of `forecast` and `msy`."""

from fishframe.advice.settings.forecast import ForecastSettings
from fishframe.advice.settings.msy import MsySettings
from fishframe.advice.settings.option import Option

__all__ = ["ForecastSettings", "MsySettings", "Option"]
