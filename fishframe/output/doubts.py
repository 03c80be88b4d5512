"""Every reason to doubt a model's result, from the fit itself and from its diagnostics."""

import json
from collections.abc import Callable, Iterator

import numpy as np
import xarray as xr

from fishframe.results.access import stock_measure
from fishframe.results.totals import TOTALS
from fishframe.text import listing

_RHO_RANGE = (-0.15, 0.20)  # a common rule of thumb for long-lived species
_BETTER = 0.5  # of the objective: a refit this much lower is another optimum


def doubts(model: xr.DataTree) -> list[str]:
    """For one child of a study's tree."""
    result = model.to_dataset()
    found: list[str] = json.loads(result.attrs["warnings"])
    if not result.attrs["converged"] and not any("not converge" in text for text in found):
        found.insert(0, "The fit did not converge.")
    datasets = {kind: node.to_dataset() for kind, node in model.children.items()}
    for kind, check in _CHECKS.items():
        found += check(datasets[kind], result) if kind in datasets else []
    for kind, dataset in datasets.items():
        found += json.loads(dataset.attrs.get("warnings", "[]"))
        words = kind.replace("_", " ")
        if failures := json.loads(dataset.attrs.get("failures", "[]")):
            found.append(f"{len(failures)} of the {words} refits failed. The first, {failures[0]}")
        if "converged" in dataset and (count := int((dataset["converged"] == 0).sum())):
            found.append(f"{count} of the {words} refits did not converge.")
    # What a manager can act on comes first, and the lists of parameters last.
    return sorted(found, key=lambda reason: reason.startswith("Parameters "))


def _retrospective(peels: xr.Dataset, result: xr.Dataset) -> Iterator[str]:
    measure = stock_measure(result)
    rho = float(peels["mohns_rho"].sel(quantity=measure))
    if rho < _RHO_RANGE[0] or rho > _RHO_RANGE[1]:
        yield (
            f"There is a strong retrospective bias: assessments ending in earlier years put "
            f"{TOTALS[measure]} {abs(rho):.0%} {'higher' if rho > 0 else 'lower'}, on average, "
            f"than this one does (Mohn's rho {rho:+.2f})."
        )
    if (mase := float(peels["pooled_mase"])) > 1:
        yield (
            "The model predicts next year's observations worse than repeating the last ones does "
            f"(MASE {mase:.2f})."
        )


def _runs_test(runs: xr.Dataset, result: xr.Dataset) -> Iterator[str]:
    p_values = runs["p_value"].dropna("series")
    # Some of many series fail by chance, so the rate of false alarms is held to 5%.
    ranked = np.sort(p_values.values)
    failing = ranked[ranked <= 0.05 * np.arange(1, len(ranked) + 1) / max(len(ranked), 1)]
    if len(failing):
        names = p_values["series"].values[p_values.values <= failing[-1]]
        yield f"The residuals show a pattern over time (runs test): {listing(names)}."


def _leave_one_out(refits: xr.Dataset, result: xr.Dataset) -> Iterator[str]:
    measure, last = stock_measure(result), result.isel(year=-1)
    for source, value in zip(refits["left_out"].values, refits[measure].values[:, -1], strict=True):
        if value < last[f"{measure}_lower"] or value > last[f"{measure}_upper"]:
            yield (
                f"The result leans on the index '{source}': without it, the last year's "
                f"{TOTALS[measure]} changes by {value / float(last[measure]) - 1:+.0%}, to outside "
                "its interval."
            )


def _better_optimum(refits: xr.Dataset, result: xr.Dataset) -> Iterator[str]:
    if (gain := -float(refits["excess"].min())) > _BETTER:
        yield (
            f"A refit from another start found an objective lower by {gain:.2g}, so this fit is "
            "not the best one. Raise `starts`."
        )


def _self_test(test: xr.Dataset, result: xr.Dataset) -> Iterator[str]:
    measure = stock_measure(result)
    own = test.sel(quantity=measure)
    if test.attrs["replicates"] < 20:  # too few to tell
        return
    if abs(bias := float(own["bias"].mean())) > 0.1:
        yield f"On data simulated from it, the model misses {TOTALS[measure]} by {bias:+.0%}."
    if (coverage := float(own["coverage"].mean())) < 0.8:
        yield (
            f"The intervals are too narrow: on data simulated from the model, those of "
            f"{TOTALS[measure]} hold the truth {coverage:.0%} of the time, not 95%."
        )


_CHECKS: dict[str, Callable[[xr.Dataset, xr.Dataset], Iterator[str]]] = {
    "retrospective": _retrospective,
    "runs_test": _runs_test,
    "leave_one_out": _leave_one_out,
    "jitter": _better_optimum,
    "profiles": _better_optimum,
    "self_test": _self_test,
}
