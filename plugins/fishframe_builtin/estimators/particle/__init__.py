"""Filtering and smoothing with weighted particles, in time linear in their number."""

from fishframe_builtin.estimators.particle.estimator import Particle

__all__ = ["Particle"]
