"""The filtered total, taken back to the ages and on to the quantities that are reported."""

import numpy as np

from fishframe.interfaces import Array, mean_f_weights, total_weights
from fishframe_builtin.estimators.kafka.cohorts import MOST_TAKEN
from fishframe_builtin.estimators.kafka.objective import Objective


class Estimates:
    """The stock at given parameters. Its total is the filter's, unless another is given."""

    def __init__(self, objective: Objective, vector: Array, total: Array | None = None) -> None:
        history = objective.history
        self.found = found = objective.reconstruct(vector)
        self.fishery = objective.tables(vector)[0]
        self.shares = found.numbers / found.numbers.sum(axis=1, keepdims=True)
        self.abundance = self.shares * (found.track.total if total is None else total)[:, None]
        self.natural_mortality = objective.natural_mortality(vector)
        self.fishing_mortality = -np.log1p(
            -np.minimum(self.fishery.taken / found.numbers, MOST_TAKEN)
        )
        self.mean_fishing_mortality = self.fishing_mortality @ mean_f_weights(history.stock)
        self.weights = total_weights(
            history.cells.tables, self.natural_mortality, self.fishing_mortality
        )

    @property
    def totals(self) -> dict[str, Array]:
        """The yearly quantities, under their names in a result."""
        return {
            **{name: (self.abundance * each).sum(axis=1) for name, each in self.weights.items()},
            "recruits": self.abundance[:, 0],
            "mean_fishing_mortality": self.mean_fishing_mortality,
        }
