"""From a fit to the jobs of a diagnostic, and from their outcomes to its dataset."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import xarray as xr

from fishframe.errors import FitError, PluginError
from fishframe.kinds.diagnostic import Diagnostic, Fitted, Job
from fishframe.review.diagnoses import judged
from fishframe.study.running.jobs import Failure


def read_only(fitted: Fitted) -> Fitted:
    """Jobs in one process share their arrays, so a change by one would reach the others."""

    def locked(dataset: xr.Dataset) -> xr.Dataset:
        views = {name: dataset.variables[name].values.view() for name in dataset.data_vars}
        for view in views.values():
            view.flags.writeable = False
        return dataset.copy(data=views)

    return replace(fitted, stock=locked(fitted.stock), result=locked(fitted.result))


def jobs_of(diagnostic: Diagnostic, fitted: Fitted) -> Iterator[tuple[Any, Job]]:
    labels = set()
    for label, job in diagnostic.jobs(fitted):
        if label in labels:
            raise PluginError(f"Two jobs of '{diagnostic.name}' have the same label, {label!r}.")
        labels.add(label)
        yield label, job


def collect(diagnostic: Diagnostic, fitted: Fitted, outcomes: Mapping[Any, Any]) -> xr.Dataset:
    """The dataset, with a note of the jobs that failed. If all did, that is an error."""
    ordered = sorted(outcomes.items())
    failures = [f"{label}: {it.reason}" for label, it in ordered if isinstance(it, Failure)]
    if failures and len(failures) == len(ordered):
        if len(ordered) == 1:
            raise FitError(ordered[0][1].reason)
        words = diagnostic.name.replace("_", " ")
        raise FitError(f"Every job of the {words} failed. {failures[0]}")
    succeeded = {label: it for label, it in ordered if not isinstance(it, Failure)}
    dataset = diagnostic.collect(fitted, succeeded)
    try:
        xr.DataTree(fitted.result, {diagnostic.name: xr.DataTree(dataset)})
    except (ValueError, KeyError) as error:
        raise PluginError(
            f"The dataset of '{diagnostic.name}' cannot be kept under the result. Rename any "
            "dimension, such as `year`, whose labels differ from the result's. Rename the "
            f"diagnostic if the result has a variable of its name. {str(error).splitlines()[0]}"
        ) from None
    dataset = judged(diagnostic, fitted.result, dataset)
    return dataset.assign_attrs(failures=json.dumps(failures, ensure_ascii=False))
