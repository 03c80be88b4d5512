"""Figures. Each function draws on `ax`, or on a new figure, and returns the axes.

A result is a dataset from `assess`, or a child of the tree from `run`. Matplotlib's settings are
never changed.
"""

from fishframe.output.plot.advice import forecast, harvest_rule, per_recruit
from fishframe.output.plot.cohorts import cohort, posterior
from fishframe.output.plot.diagnostics import leave_one_out, profile, retrospective
from fishframe.output.plot.fit import fit, fit_scatter, residual_bubbles, residual_histogram
from fishframe.output.plot.indices import scaled_indices, source_weights
from fishframe.output.plot.rates import mortality, selectivity
from fishframe.output.plot.totals import models, stock

__all__ = [
    "cohort",
    "fit",
    "fit_scatter",
    "forecast",
    "harvest_rule",
    "leave_one_out",
    "models",
    "mortality",
    "per_recruit",
    "posterior",
    "profile",
    "residual_bubbles",
    "residual_histogram",
    "retrospective",
    "scaled_indices",
    "selectivity",
    "source_weights",
    "stock",
]
