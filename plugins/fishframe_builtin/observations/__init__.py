"""Further kinds of data for `state-space`."""

from fishframe.interfaces import Component, hookimpl

FISHFRAME_API = 1


@hookimpl
def fishframe_components() -> list[type[Component]]:
    return []
