"""From the outcomes of a diagnostic's jobs to its dataset."""

import json
from collections.abc import Mapping
from typing import Any

import xarray as xr

from fishframe.errors import FitError, PluginError
from fishframe.kinds.diagnostic import Diagnostic, Fitted
from fishframe.review.diagnoses import judged
from fishframe.study.jobs import Failure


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
            f"The dataset of '{diagnostic.name}' cannot be kept under the result. A dimension "
            "that both have must have the same labels, and no variable of the result may have "
            f"the diagnostic's name: {str(error).splitlines()[0]}"
        ) from None
    dataset = judged(diagnostic, fitted.result, dataset)
    return dataset.assign_attrs(failures=json.dumps(failures, ensure_ascii=False))
