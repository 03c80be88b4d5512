"""Alarms: those of a dataset's warnings that mean "do not use these numbers"."""

import json
from collections.abc import Iterable

import xarray as xr

from fishframe.fitting.fit import NOT_CONVERGED


def alarms_of(dataset: xr.Dataset | xr.DataTree) -> list[str]:
    """Those of a result, or of anything derived from one.

    A result that was stored by the first release, or built by hand, may lack the attribute.
    Its failure to converge is an alarm all the same.
    """
    alarms: list[str] = json.loads(dataset.attrs.get("alarms", "[]"))
    if dataset.attrs.get("converged", True):
        return alarms
    warnings = json.loads(dataset.attrs.get("warnings", "[]"))
    stated = next((it for it in warnings if it.startswith(NOT_CONVERGED)), f"{NOT_CONVERGED}.")
    return list(dict.fromkeys([stated, *alarms]))


def alarm_attributes(alarms: Iterable[str], warnings: Iterable[str]) -> dict[str, str]:
    """The attributes `alarms` and `warnings`. Every alarm is also a warning, and leads them."""
    alarms = list(dict.fromkeys(alarms))
    return {
        "alarms": json.dumps(alarms, ensure_ascii=False),
        "warnings": json.dumps(list(dict.fromkeys([*alarms, *warnings])), ensure_ascii=False),
    }


def inherit_alarms(derived: xr.Dataset, *results: xr.Dataset) -> xr.Dataset:
    """A dataset, with the alarms of the results that it was derived from ahead of its own."""
    alarms = [alarm for source in (*results, derived) for alarm in alarms_of(source)]
    warnings = json.loads(derived.attrs.get("warnings", "[]"))
    return derived.assign_attrs(alarm_attributes(alarms, warnings))
