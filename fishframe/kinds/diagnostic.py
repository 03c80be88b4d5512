"""Diagnostics: checks on a fit, which run as jobs and end in a dataset."""

from abc import abstractmethod
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, ClassVar, TypeAlias

import pandas as pd
import xarray as xr

from fishframe.drawing import Figures
from fishframe.kinds.component import Component
from fishframe.kinds.estimator import Model
from fishframe.numerics.seeds import derive_seed

Job: TypeAlias = Callable[[], Any]
"""A picklable function of no arguments, which holds its own seed."""


@dataclass(frozen=True, eq=False)
class Fitted:
    """A stock, a model and their result: what a diagnostic examines."""

    stock: xr.Dataset
    model: Model
    result: xr.Dataset
    _fit: Callable[[xr.Dataset, Model], xr.Dataset]

    def reseeded(self, *job_name: object) -> Model:
        """The model with the seed of one job, which depends on nothing but the job's name."""
        return replace(self.model, seed=derive_seed(self.model.seed, *job_name))

    def refit(self, stock: xr.Dataset, model: Model) -> xr.Dataset:
        """Check and fit a changed stock or model. The estimator may start from this result."""
        return self._fit(stock, replace(model, earlier=self.result))


class Diagnostic(Component):
    """A check on a fit. Its `name` is its key in `[diagnostics]`, and names its dataset.

    A subclass gives `jobs` and `collect`. fishframe runs the jobs in parallel, stores the
    dataset, and reuses it when a run is resumed. A subclass may also set:

    - `tables`: for each CSV file, the dimensions of the variables that it lists. Short tables
      are shown in the report too.
    - `main_option`: the option that a bare value sets, as in `retrospective = 5`. Without one,
      `true` turns the diagnostic on. A table of options always works.
    - `by_default`: whether it runs unless it is turned off.
    """

    kind = "diagnostic"
    tables: ClassVar[Mapping[str, tuple[str, ...]]] = {}
    main_option: ClassVar[str | None] = None
    by_default: ClassVar[bool] = False

    def check(self, stock: xr.Dataset, models: Iterable[Model]) -> None:
        """Raise `ConfigError`, before any fit, if the options cannot suit these."""

    def obstacle(self, fitted: Fitted) -> str | None:
        """Why it does not apply to this fit, if it does not."""
        return None

    def job_count(self, stock: xr.Dataset) -> int:
        """About how many jobs it has, for showing progress and for choosing workers."""
        return 1

    @abstractmethod
    def jobs(self, fitted: Fitted) -> Iterable[tuple[Any, Job]]:
        """Each job, after a label that can be sorted. Keep outcomes small: all are held at once."""

    @abstractmethod
    def collect(self, fitted: Fitted, outcomes: Mapping[Any, Any]) -> xr.Dataset:
        """The dataset, from the outcomes of the jobs that succeeded, in order of their labels.

        A dimension that it shares with the result, such as `year`, must have the same labels.
        """

    def warnings(self, result: xr.Dataset, dataset: xr.Dataset) -> Iterable[str]:
        """The reasons that the dataset gives to doubt the result."""
        return ()

    def scores(self, result: xr.Dataset, dataset: xr.Dataset) -> Mapping[str, float]:
        """Columns for the comparison of models."""
        return {}

    def figures(self, result: xr.Dataset, dataset: xr.Dataset) -> Figures:
        """Figures for the report: for each caption, a function that draws on given axes."""
        return {}

    def summaries(self, result: xr.Dataset, dataset: xr.Dataset) -> Mapping[str, pd.DataFrame]:
        """More tables for the report, by caption."""
        return {}


class ResultDiagnostic(Diagnostic):
    """A diagnostic that needs only the result. A subclass gives `derive`."""

    @abstractmethod
    def derive(self, result: xr.Dataset) -> xr.Dataset:
        """The dataset."""

    def jobs(self, fitted: Fitted) -> Iterable[tuple[str, Job]]:
        yield self.name, partial(self.derive, fitted.result)

    def collect(self, fitted: Fitted, outcomes: Mapping[Any, xr.Dataset]) -> xr.Dataset:
        return outcomes[self.name]
