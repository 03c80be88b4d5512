"""Simulators."""

from fishframe.interfaces import Component, hookimpl
from fishframe_builtin.simulators.steady_cohorts import SteadyCohorts
from fishframe_builtin.simulators.surveys_at_age import SurveysAtAge
from fishframe_builtin.simulators.unreported_catch import UnreportedCatch

FISHFRAME_API = 1


@hookimpl
def fishframe_components() -> list[type[Component]]:
    return [SteadyCohorts, SurveysAtAge, UnreportedCatch]
