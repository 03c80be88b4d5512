"""Estimators: from a stock to a result."""

from abc import abstractmethod
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, ClassVar

import numpy as np
import xarray as xr

from fishframe.errors import IncompatibleError
from fishframe.interfaces.model import Model
from fishframe.interfaces.parameter import Parametric

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Estimator(Parametric):
    """Estimates abundance and mortality. Its own parameters are named `estimator.<name>`."""

    kind = "estimator"
    needs: ClassVar[tuple[str, ...]] = ("catch",)
    """The variables that the stock must have."""
    uses: ClassVar[tuple[str, ...]] = ("natural_mortality", "optimiser")
    """The slots of the model that affect the result."""
    defaults: ClassVar[Mapping[str, str]] = {}
    """Components, by slot, that suit it better than the usual defaults."""

    def check(self, stock: xr.Dataset, model: Model) -> None:
        """Raise `IncompatibleError`, with the remedy, if the model cannot work on this stock."""
        for variable in self.needs:
            if variable not in stock or stock[variable].isnull().all():
                key = "indices" if variable.startswith("index") else variable
                raise IncompatibleError(
                    f"The estimator '{self.name}' needs `{key}`, which the data lacks. "
                    "Add it, or choose another estimator."
                )

    @abstractmethod
    def estimate(self, stock: xr.Dataset, model: Model) -> xr.Dataset:
        """Fit the model, and leave the stock unchanged. `build_result` makes the dataset."""

    def simulate(
        self, stock: xr.Dataset, model: Model, result: xr.Dataset, rng: np.random.Generator
    ) -> tuple[xr.Dataset, xr.Dataset] | None:
        """For the self-test: a new stock drawn from the fitted model, and its truth.

        The truth holds the true values of the result's yearly totals, under the same names.
        """
        return None

    def figures(self, result: xr.Dataset) -> "Mapping[str, Callable[[Axes], object]]":
        """More figures for the report: for each caption, a function that draws on given axes."""
        return {}
