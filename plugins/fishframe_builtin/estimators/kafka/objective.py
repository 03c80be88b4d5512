"""KAFKA's parameters on one stock, and what is minimised over them."""

from copy import copy
from typing import Self

import numpy as np

from fishframe import IncompatibleError
from fishframe.interfaces import Array, Label, Model, Parameter, ParameterSet
from fishframe_builtin.estimators.kafka import catch_table
from fishframe_builtin.estimators.kafka.cohorts import Removals
from fishframe_builtin.estimators.kafka.filtering import source_weights
from fishframe_builtin.estimators.kafka.history import HORIZON, History
from fishframe_builtin.estimators.kafka.options import Options
from fishframe_builtin.estimators.kafka.reconstruction import (
    Reconstruction,
    Rules,
    Surveys,
    reconstruct,
)

_MOST_MORTALITY_PARAMETERS = 10
_FEWEST_KNOWN_COHORTS = 3
_DEADLY = 20.0  # a search can take a mortality form to rates that would overflow
_F_RATIO = Parameter("oldest_f_ratio", 1.0, 0.2, 5.0, log=True, fixed=True)


class Objective:
    """A function of the parameters' vector."""

    def __init__(self, history: History, options: Options, model: Model) -> None:
        _check_young_cohorts(history, options)
        self.history, self.options, self._form = history, options, model.natural_mortality
        terminal = _terminal_parameters(history, options)
        # The logistic curve gives the oldest age a rate of its own, unless it is a plus group.
        f_ratio = [_F_RATIO] if options.terminal == "recent" or history.plus_group else []
        stated = {*options.fix, *options.start, *options.bounds}
        self.assumes_f_ratio = bool(f_ratio) and _F_RATIO.name not in stated
        parameters = ParameterSet.of(
            estimator=(options, [*terminal, *_filter_parameters(history, options), *f_ratio]),
            natural_mortality=(self._form, self._form.parameters(history.cells)),
        )
        self._places = parameters.places["estimator"]
        self._terminal = slice(len(terminal))
        self._mortality = np.char.startswith(parameters.names, "natural_mortality.")
        idle = np.zeros(len(parameters.names), bool)
        idle[self._places["index_cv"]] = history.observations == 0
        self.parameters = parameters.holding(idle)
        if (count := parameters.free[self._mortality].sum()) > _MOST_MORTALITY_PARAMETERS:
            raise IncompatibleError(
                f"Natural mortality '{self._form.name}' has {count} free parameters, but indices "
                f"without ages cannot determine more than {_MOST_MORTALITY_PARAMETERS}. Fix some, "
                "or choose a simpler form, such as 'constant' or 'u-shaped' with `young_ages = 0`."
            )
        self.jump = catch_table.last_jump(history.catch)
        change, sd = catch_table.expected_change(self.jump, options.terminal_sd)
        self._rules = Rules(
            logistic=options.terminal == "logistic",
            first_age=float(history.cells.ages[0]),
            fished_years=history.fished_years,
            terminal_change=change,
            terminal_sd=sd,
            young_cohorts=options.young_cohorts,
            trend_cohorts=options.trend_cohorts,
            proportional=options.errors == "proportional",
        )
        self.depleted = options.deplete & (history.timing > options.catch_timing)
        self.known_cohorts = history.fished_years - options.young_cohorts
        self.sound_age = catch_table.oldest_sound_age(history.catch)
        self._telling = catch_table.with_stand_ins(history.catch)
        self._timing, self._f_ratio_factor = options.catch_timing, 1.0
        self._latest: dict[bytes, tuple[Removals, Surveys]] = {}

    def __call__(self, vector: Array) -> float:
        """The negative log likelihood, or another loss brought to its scale, with any penalty.

        n/2 ln L has the same minimum as a loss L. It is the likelihood of n residuals whose
        variance is estimated, so the penalty, the curvature and the test of convergence keep
        their meaning.
        """
        found = self.reconstruct(vector)
        if self.options.loss == "likelihood":
            return found.track.negative_log_likelihood + found.penalty
        years = np.isfinite(found.scaled).any(axis=0).sum()
        return float(years / 2 * np.log(max(self.loss(found), 1e-12)) + found.penalty)

    def assuming(self, *, later: float = 0.0, log_f_ratio: float = 0.0) -> Self:
        """The objective if the catch were taken later, or the oldest age were fished harder."""
        other = copy(self)
        other._timing += later
        other._f_ratio_factor *= float(np.exp(log_f_ratio))
        other._latest = {}
        return other

    @property
    def n_parameters(self) -> int:
        """With the estimated catchabilities, which have a closed form and so need no search."""
        estimated = np.isnan(self.history.catchability) & (self.history.observations > 0)
        return int(self.parameters.free.sum() + estimated.sum())

    def loss(self, found: Reconstruction) -> float:
        """The loss as the option `loss` names it, with no penalty."""
        if self.options.loss == "likelihood":
            return found.track.negative_log_likelihood
        weights = source_weights(found.scaled, found.track.index_variance)
        terms = weights * np.log(found.scaled / found.track.predicted) ** 2
        terms = terms[np.isfinite(self.history.fitted_index)]
        return float(terms.sum() if self.options.loss == "squared" else np.median(terms))

    def reconstruct(self, vector: Array, catchability_factor: float = 1.0) -> Reconstruction:
        return reconstruct(
            *self.tables(vector),
            self._rules,
            vector[self._terminal],
            float(vector[self._places["process_cv"]]),
            vector[self._places["index_cv"]],
            catchability_factor,
        )

    def natural_mortality(self, vector: Array) -> Array:
        cells = self.history.cells
        rate = self._form.rate(self.parameters.values(vector, "natural_mortality"), cells)
        return np.array(np.broadcast_to(np.minimum(rate, _DEADLY), cells.shape), float, order="C")

    def tables(self, vector: Array) -> tuple[Removals, Surveys]:
        """They are kept while natural mortality stays as it is, as in most steps of a search."""
        key = vector[self._mortality].tobytes()
        removals, surveys = self._latest.get(key) or self._tables(self.natural_mortality(vector))
        self._latest = {key: (removals, surveys)}
        place = self._places.get(_F_RATIO.name)
        f_ratio = 1.0 if place is None else float(vector[place])
        return removals._replace(f_ratio=f_ratio * self._f_ratio_factor), surveys

    def _tables(self, mortality: Array) -> tuple[Removals, Surveys]:
        history = self.history
        raised = np.exp(mortality * self._timing)
        peers = 1 if history.plus_group else len(history.cells.ages) - 1 - self.sound_age
        visible = history.counted[:, :-HORIZON] * np.exp(-history.timing[:, None, None] * mortality)
        # One memory layout, so that the kernel is compiled once.
        taken, telling = (np.ascontiguousarray(c * raised) for c in (history.catch, self._telling))
        surveys = (history.fitted_index, visible, self.depleted, history.catchability)
        return (
            Removals(np.exp(-mortality), taken, telling, history.plus_group, peers),
            Surveys(*(np.array(table, float, order="C") for table in surveys)),
        )


def _terminal_parameters(history: History, options: Options) -> list[Parameter]:
    if options.terminal == "recent":
        return [Parameter("terminal_f", 0.3, 1e-3, 3.0, log=True, spread=(0.05, 1.0))]
    first, last = float(history.cells.ages[0]), float(history.cells.ages[-1])
    span = last - first
    return [
        Parameter("a50", first + span / 2, first - span, last + span, spread=(first, last)),
        Parameter("beta", 0.8, 0.05, 5.0, log=True, spread=(0.2, 2.0)),
        Parameter("top_rate", 1.0, 0.01, 1.0, log=True, fixed=True),
    ]


def _filter_parameters(history: History, options: Options) -> list[Parameter]:
    # The other losses depend only on the ratios of the noises, so one noise must be held.
    held = options.loss != "likelihood"
    sources = [Label(source, source=source) for source in history.sources]
    return [
        Parameter("process_cv", 0.2, 0.02, 1.0, log=True, fixed=held, spread=(0.03, 0.5)),
        Parameter("index_cv", 0.3, 0.05, 2.0, labels=sources, log=True, spread=(0.1, 0.8)),
    ]


def _check_young_cohorts(history: History, options: Options) -> None:
    if history.catch.any(axis=1).sum() < _FEWEST_KNOWN_COHORTS:
        raise IncompatibleError(f"'kafka' needs {_FEWEST_KNOWN_COHORTS} or more years of catch.")
    years, ages = history.fished_years, len(history.cells.ages)
    most = min(years - _FEWEST_KNOWN_COHORTS, ages - history.plus_group)
    if options.young_cohorts > most:
        raise IncompatibleError(
            f"young_cohorts is {options.young_cohorts}, but {years} years and {ages} ages allow "
            f"at most {most}. Lower it."
        )
