"""Noise families."""

from fishframe.interfaces import Component, hookimpl
from fishframe_builtin.noise.gaussian import Gaussian
from fishframe_builtin.noise.laplace import Laplace

FISHFRAME_API = 1


@hookimpl
def fishframe_components() -> list[type[Component]]:
    return [Gaussian, Laplace]
