"""Harvest rules."""

from fishframe.interfaces import Component, hookimpl
from fishframe_builtin.harvest.hockey_stick import HockeyStick
from fishframe_builtin.harvest.ices import IcesRule
from fishframe_builtin.harvest.index_trend import IndexTrend

FISHFRAME_API = 1


@hookimpl
def fishframe_components() -> list[type[Component]]:
    return [HockeyStick, IcesRule, IndexTrend]
