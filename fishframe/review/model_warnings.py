"""Every reason to doubt a model's result, from the fit itself and from its diagnostics."""

import json

import xarray as xr

from fishframe.review.diagnoses import diagnoses


def model_warnings(model: xr.DataTree) -> list[str]:
    """For one child of a study's tree."""
    found: list[str] = json.loads(model.attrs["warnings"])
    if not model.attrs["converged"] and not any("not converge" in text for text in found):
        found.insert(0, "The fit did not converge.")
    for name, dataset in diagnoses(model):
        found += json.loads(dataset.attrs.get("warnings", "[]"))
        words = name.replace("_", " ")
        if failures := json.loads(dataset.attrs.get("failures", "[]")):
            found.append(f"{len(failures)} of the {words} refits failed. The first, {failures[0]}")
        if "converged" in dataset and (count := int((dataset["converged"] == 0).sum())):
            found.append(f"{count} of the {words} refits did not converge.")
    # What a manager can act on comes first, and the lists of parameters last.
    return sorted(found, key=lambda reason: reason.startswith("Parameters "))
