"""Optimisers."""

from fishframe.interfaces import Component, hookimpl
from fishframe_builtin.optimisers.least_squares import LeastSquares
from fishframe_builtin.optimisers.nlopt import NLopt

FISHFRAME_API = 1


@hookimpl
def fishframe_components() -> list[type[Component]]:
    return [LeastSquares, NLopt]
