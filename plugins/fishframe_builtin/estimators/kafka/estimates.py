"""The filtered total, taken back to the ages and on to the quantities that are reported."""

import numpy as np

from fishframe.interfaces import Array, mean_f_weights, total_weights
from fishframe_builtin.estimators.kafka.cohorts import MOST_TAKEN
from fishframe_builtin.estimators.kafka.objective import Objective


class Estimates:
    """The stock at given parameters. Its total is the filter's, unless another is given.

    Where an index sets the scale, the cohort analysis falls short of it as the reported catch
    falls short of the true one. `raising` is the factor between them in each year, or else 1.
    `lifted` marks the cells where that total would leave fewer fish than were caught.
    """

    def __init__(self, objective: Objective, vector: Array, total: Array | None = None) -> None:
        history = objective.history
        self.found = found = objective.reconstruct(vector)
        self.removals = objective.tables(vector)[0]
        correction = (found.track.total if total is None else total) / found.numbers.sum(axis=1)
        scaled = found.numbers * correction[:, None]
        # Against a known scale the catch is itself in doubt, so it only has to have existed.
        needed = history.catch if history.absolute_sources else self.removals.taken / MOST_TAKEN
        self.abundance = np.maximum(scaled, np.minimum(needed, found.numbers))
        self.lifted = scaled < history.catch
        self.raising = correction if history.absolute_sources else np.ones(len(correction))
        taken = self.removals.taken * self.raising[:, None]
        self.share_taken = np.minimum(taken / self.abundance, MOST_TAKEN)
        self.natural_mortality = objective.natural_mortality(vector)
        self.fishing_mortality = -np.log1p(-self.share_taken)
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

    @property
    def logs(self) -> Array:
        """The logarithms of the totals and then of the ages, with a row for each year."""
        return np.log(np.maximum(np.column_stack([*self.totals.values(), self.abundance]), 1e-300))
