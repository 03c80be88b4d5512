"""Estimators."""

from fishframe.interfaces import Component, hookimpl
from fishframe_builtin.estimators.grid import Grid
from fishframe_builtin.estimators.kafka import Kafka
from fishframe_builtin.estimators.kalman import Kalman
from fishframe_builtin.estimators.particle import Particle
from fishframe_builtin.estimators.state_space import StateSpace

FISHFRAME_API = 1


@hookimpl
def fishframe_components() -> list[type[Component]]:
    return [Grid, Kafka, Kalman, Particle, StateSpace]
