"""The warnings about a model that fall short of an alarm, from its fit and its diagnostics."""

import json

import xarray as xr

from fishframe.fitting.fit import REMARKS_ON_STATUS
from fishframe.results.alarms import alarms_of
from fishframe.results.manifest import EVALUATION
from fishframe.review.diagnoses import diagnoses


def model_alarms(model: xr.DataTree) -> list[str]:
    """Those of one child of a study's tree, and of its diagnostics and advice."""
    nodes = (node for node in model.subtree if node is model or node.name != EVALUATION)
    return list(dict.fromkeys(alarm for node in nodes for alarm in alarms_of(node)))


def model_warnings(model: xr.DataTree) -> list[str]:
    """The reasons for doubt: neither the alarms nor the technical notes."""
    found: list[str] = json.loads(model.attrs["warnings"])
    for name, dataset in diagnoses(model):
        found += json.loads(dataset.attrs.get("warnings", "[]"))
        words = name.replace("_", " ")
        if failures := json.loads(dataset.attrs.get("failures", "[]")):
            found.append(f"{len(failures)} of the {words} refits failed. The first, {failures[0]}")
        if "converged" in dataset and (count := int((dataset["converged"] == 0).sum())):
            found.append(f"{count} of the {words} refits did not converge.")
    elsewhere = {*model_alarms(model), *technical_notes(model)}
    return [warning for warning in dict.fromkeys(found) if warning not in elsewhere]


def technical_notes(model: xr.DataTree) -> list[str]:
    """The lists of parameters without a standard error, which only a modeller can act on."""
    openings = tuple(REMARKS_ON_STATUS.values())
    return [it for it in json.loads(model.attrs["warnings"]) if it.startswith(openings)]
