"""The models of a study side by side."""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from fishframe.results.access import Results, as_named, stock_measure
from fishframe.results.manifest import manifest_of
from fishframe.review.columns import COLUMNS
from fishframe.review.diagnoses import diagnoses
from fishframe.review.model_warnings import model_alarms

CORNER_CAUTION = (
    "With many parameters, AIC favours Laplace noise too much, as it does any noise with a sharp "
    "peak: each parameter can bring one residual to exactly zero. This model has more than one "
    "parameter for every 20 observations, so do not choose its noise family by AIC alone."
)


def compare(results: Results) -> pd.DataFrame:
    """Put several models side by side in one table.

    - `results`: the tree from `run` or `load`, or a dict or list of results from `assess`.

    Returns a DataFrame with a row for each model, the best first within each `group`. The models of
    a group were fitted to the same observations by the same kind of likelihood. AIC must not be
    compared between groups. A model that was not fitted by likelihood has no AIC.

    >>> stock, truth = ff.simulate("surveys-at-age", seed=1)
    >>> noises = ("gaussian", "laplace")
    >>> results = {it: ff.assess(stock, estimator="state-space", noise=it) for it in noises}
    >>> ff.compare(results)["delta_aic"].idxmin()
    'gaussian'
    """
    nodes = as_named(results)
    failed = {}
    if isinstance(results, xr.DataTree) and "study" in results.attrs:
        failed = manifest_of(results).failed
    datasets = {name: node.to_dataset() for name, node in nodes.items()}
    measure = stock_measure(*datasets.values())
    groups = _groups(datasets)
    rows = [
        {"model": name, "group": groups[name], **_row(node, measure)}
        for name, node in nodes.items()
    ] + [{"model": name, "status": "failed", "note": reason} for name, reason in failed.items()]
    columns = dict.fromkeys([*COLUMNS, *(name for row in rows for name in row)])
    table = pd.DataFrame(rows, columns=list(columns)).set_index("model")
    counts = ["group", "converged", "last_year", *(n for n in COLUMNS if n.startswith("n_"))]
    table = table.astype(dict.fromkeys(counts, "Int64") | {"aic": float, "note": object})
    table["delta_aic"] = table["aic"] - table.groupby("group")["aic"].transform("min")
    support = np.exp(-table["delta_aic"] / 2)
    table["akaike_weight"] = support / support.groupby(table["group"]).transform("sum")
    table.loc[_flattered(datasets, groups), "note"] = CORNER_CAUTION
    return table.fillna({"note": ""}).sort_values(["group", "aic"], kind="stable")


def _row(node: xr.DataTree, measure: str) -> dict[str, Any]:
    attrs, last = node.attrs, node.to_dataset().isel(year=-1)
    copied = ("negative_log_likelihood", "n_parameters", "n_observations", "aic", "converged")
    row = {
        "status": "ok" if attrs["converged"] else "not-converged",
        **{name: attrs[name] for name in copied},
        "last_year": int(last["year"]),
        "stock_measure": measure,
        **{f"stock{bound}": float(last[measure + bound]) for bound in ("", "_lower", "_upper")},
        "mean_fishing_mortality": float(last["mean_fishing_mortality"]),
        "n_warnings": len(json.loads(attrs["warnings"])),
        "n_alarms": len(model_alarms(node)),
    }
    for _, dataset in diagnoses(node):
        row = json.loads(dataset.attrs.get("scores", "{}")) | row
    return row


def _groups(results: Mapping[str, xr.Dataset]) -> dict[str, int | None]:
    numbers: dict[object, int] = {}
    groups: dict[str, int | None] = dict.fromkeys(results)
    for name, result in results.items():
        if result.attrs["likelihood_of"]:
            observed = np.nan_to_num(result["observed"].values, nan=-1.0).tobytes()
            if "datum_observed" in result:  # sorted, as the order of `observations` is no matter
                observed += np.sort(result["datum_observed"].values).tobytes()
            key = (result.attrs["likelihood_of"], int(result.attrs["n_observations"]), observed)
            groups[name] = numbers.setdefault(key, len(numbers) + 1)
    return groups


def _flattered(results: Mapping[str, xr.Dataset], groups: Mapping[str, int | None]) -> list[str]:
    """Models with many parameters and a sharp noise, compared with one of another family."""

    def families(result: xr.Dataset) -> tuple[str, ...]:
        if "noise_families" in result.attrs:
            return tuple(json.loads(result.attrs["noise_families"]))
        model = json.loads(result.attrs["model"])  # as the first release stored it
        return tuple(part["use"] for slot, part in model.items() if slot.endswith("_noise"))

    rivals: dict[int | None, set[tuple[str, ...]]] = {}
    for name, result in results.items():
        rivals.setdefault(groups[name], set()).add(families(result))
    return [
        name
        for name, result in results.items()
        if result.attrs["sharp_noise"]
        # Integrating over hidden states rounds the peak, so no residual can sit on it.
        and not result.attrs.get("marginal_likelihood")
        and groups[name]
        and len(rivals[groups[name]]) > 1
        and 20 * result.attrs["n_parameters"] > result.attrs["n_observations"]
    ]
