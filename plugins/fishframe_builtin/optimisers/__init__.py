"""Optimisers."""

from fishframe.interfaces import Component, hookimpl
from fishframe_builtin.optimisers.genetic import Genetic
from fishframe_builtin.optimisers.least_squares import LeastSquares
from fishframe_builtin.optimisers.nlopt import NLopt
from fishframe_builtin.optimisers.portfolio import Portfolio

FISHFRAME_API = 1


@hookimpl
def fishframe_components() -> list[type[Component]]:
    return [Genetic, LeastSquares, NLopt, Portfolio]
