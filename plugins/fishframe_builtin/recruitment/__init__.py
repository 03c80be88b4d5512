"""Recruitment forms. R is recruits and S spawning biomass, each over its typical value."""

from fishframe.interfaces import Component, hookimpl
from fishframe_builtin.recruitment.beverton_holt import BevertonHolt
from fishframe_builtin.recruitment.constant import ConstantRecruitment
from fishframe_builtin.recruitment.hockey_stick import HockeyStickRecruitment
from fishframe_builtin.recruitment.random_walk import RandomWalk
from fishframe_builtin.recruitment.ricker import Ricker

FISHFRAME_API = 1


@hookimpl
def fishframe_components() -> list[type[Component]]:
    return [BevertonHolt, ConstantRecruitment, HockeyStickRecruitment, RandomWalk, Ricker]
