"""Further kinds of data for `state-space`."""

from fishframe.interfaces import Component, hookimpl
from fishframe_builtin.observations.larvae import Larvae
from fishframe_builtin.observations.tags import Tags

FISHFRAME_API = 1


@hookimpl
def fishframe_components() -> list[type[Component]]:
    return [Tags, Larvae]
