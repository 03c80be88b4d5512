"""Work that follows a fit: some jobs, and a dataset made from their outcomes."""

import json
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, ClassVar

import xarray as xr

from fishframe.errors import FitError, IncompatibleError
from fishframe.kinds.estimator import Model
from fishframe.numerics.seeds import derive_seed
from fishframe.study.assessment import fit, model_for
from fishframe.study.jobs import Failure, Job, open_workers
from fishframe.study.provenance import packages


@dataclass(frozen=True, eq=False)
class Fitted:
    """A stock, a model, and their result."""

    stock: xr.Dataset
    model: Model
    result: xr.Dataset

    def reseeded(self, *job_name: object) -> Model:
        """The model with the seed of one job, which depends on nothing but the job's name."""
        return replace(self.model, seed=derive_seed(self.model.seed, *job_name))


class FollowUp(ABC):
    """Subclasses are frozen dataclasses of their settings, whose repr decides on reuse."""

    kind: ClassVar[str]
    """The name of its dataset."""

    def obstacle(self, fitted: Fitted) -> str | None:
        """Why it does not apply to this fit, if it does not."""
        return None

    @abstractmethod
    def count(self, stock: xr.Dataset) -> int:
        """How many jobs it has at most."""

    @abstractmethod
    def jobs(self, fitted: Fitted) -> Iterator[tuple[Any, Job]]:
        """Each job, after a label for it. Outcomes should be small: all are held at once."""

    @abstractmethod
    def collect(self, fitted: Fitted, outcomes: Mapping[Any, Any]) -> xr.Dataset:
        """The dataset, from the outcomes of the jobs that succeeded, in order of their labels."""

    def finish(self, fitted: Fitted, outcomes: Mapping[Any, Any]) -> xr.Dataset:
        """The dataset, with a note of the jobs that failed. If all did, that is an error."""
        ordered = sorted(outcomes.items())
        failures = [f"{label}: {it.reason}" for label, it in ordered if isinstance(it, Failure)]
        if len(failures) == len(ordered):
            raise FitError(f"Every job of the {self.kind.replace('_', ' ')} failed. {failures[0]}")
        succeeded = {label: it for label, it in ordered if not isinstance(it, Failure)}
        dataset = self.collect(fitted, succeeded)
        return dataset.assign_attrs(failures=json.dumps(failures, ensure_ascii=False))

    def run_alone(
        self, stock: xr.Dataset, seed: int, jobs: int | None, settings: dict[str, Any]
    ) -> xr.Dataset:
        """Fit the model and follow it up, outside any study."""
        model = model_for(stock, seed, settings)
        fitted = Fitted(stock, model, fit(stock, model))
        if obstacle := self.obstacle(fitted):
            raise IncompatibleError(obstacle)
        needed = packages(model.components.values())
        with open_workers(self.count(stock), jobs, packages=needed) as workers:
            return self.finish(fitted, dict(workers.run(self.jobs(fitted))))


class Derived(FollowUp):
    """A dataset that is a function of the result alone."""

    @abstractmethod
    def derive(self, result: xr.Dataset) -> xr.Dataset: ...

    def count(self, stock: xr.Dataset) -> int:
        return 1

    def jobs(self, fitted: Fitted) -> Iterator[tuple[str, Job]]:
        yield self.kind, partial(self.derive, fitted.result)

    def collect(self, fitted: Fitted, outcomes: Mapping[Any, xr.Dataset]) -> xr.Dataset:
        return outcomes[self.kind]
