"""Filtering and smoothing by quadrature, on grids that adapt to the densities."""

from fishframe_builtin.estimators.grid.estimator import Grid

__all__ = ["Grid"]
