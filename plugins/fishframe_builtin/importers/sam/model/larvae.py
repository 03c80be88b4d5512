"""SAM's larval fleets, as the observation `larvae`. Each is a component, and its ages are weeks."""

from typing import Any

import pandas as pd

from fishframe.interfaces import listing
from fishframe_builtin.importers.sam.config import NONE
from fishframe_builtin.importers.sam.model.fixed import Fixed, from_log
from fishframe_builtin.importers.sam.model.groups import name_groups
from fishframe_builtin.importers.sam.translation import LARVAE, Fleet, Translation


def larvae(sam: Translation) -> tuple[dict[str, Any], pd.DataFrame] | None:
    """The observation's options, and its table."""
    if not (fleets := [it for it in sam.fleets if it.type == LARVAE]):
        return None
    if lacking := _lacking(sam, fleets):
        names = listing(it.name for it in fleets)
        sam.unsupported[f"fleet type {LARVAE}"] = f"larval indices with {lacking}: {names}"
        return None
    options: dict[str, Any] = {"reference": fleets[0].name}
    steps = sam.config.integers("keyVarLogP", len(fleets) - 1)
    if not steps or NONE in steps:
        raise sam.config.error("keyVarLogP", "each larval fleet but the first needs a key.")
    step_keys = dict(zip((it.name for it in fleets[1:]), steps, strict=True))
    fixed = Fixed()
    for ours, default, keys, theirs, from_sam in (
        ("catchability", "all", _keys(sam, "keyLogFpar", fleets), "logFpar", from_log),
        ("sd", "each", _keys(sam, "keyVarObs", fleets), "logSdLogObs", from_log),
        # SAM takes as the sd what its name calls a variance.
        ("step_sd", "each", step_keys, "logSdLogP", lambda it: from_log(2 * it)),
    ):
        groups, labels = name_groups(keys)
        if groups != default:
            options[f"{ours}_groups"] = groups
        fixed.hold_each(sam, theirs, {key: f"{ours}[{it}]" for key, it in labels.items()}, from_sam)
    weeks = [f"week_logit[{it.name},{week}]" for it in fleets for week in it.values.columns[1:]]
    fixed.hold_each(sam, "logAlphaSCB", dict(enumerate(weeks)))
    if len(fleets) > 2:
        fixed.hold_each(sam, "rhop", {0: "step_correlation"})
    table = pd.concat(map(_rows, fleets), ignore_index=True)
    # SAM's walk has as many years as the larvae span, and ends in the last year of the model.
    declared = [year for it in fleets for year in it.declared]
    begins = sam.last_year - (max(declared) - min(declared))
    if begins > table["year"].min():
        options["constant_until"] = begins
    return options | fixed.options, table


def _lacking(sam: Translation, fleets: list[Fleet]) -> str | None:
    others = [it for it in sam.fleets if it.type != LARVAE]
    for name, what in (("keyLogFpar", "a catchability"), ("keyVarObs", "an sd")):
        own = set(_keys(sam, name, fleets).values())
        if NONE in own:
            return f"no key in {name}"
        if any(own & set((sam.keys(name, it.row) or {}).values()) for it in others):
            return f"{what} that another kind of fleet shares"
    weeks = sum(len(it.values.columns) - 1 for it in fleets)
    faults = {
        "only one component": len(fleets) < 2,
        "a power": set(_keys(sam, "keyQpow", fleets).values()) != {NONE},
        "weights": any(
            it.weights is not None and it.weights.notna().any(axis=None) for it in fleets
        ),
        "a week or a component that has no data": (
            sam.sizes.get("logAlphaSCB", 0) != weeks
            or sam.sizes.get("logP", 0) % max(len(fleets) - 1, 1)
            or any(it.values.isna().all().any() for it in fleets)
            or any(it.values.columns[0] != sam.ages[0] for it in fleets)
        ),
    }
    return next((fault for fault, is_there in faults.items() if is_there), None)


def _keys(sam: Translation, name: str, fleets: list[Fleet]) -> dict[str, int]:
    """A larval fleet uses the first column."""
    return {it.name: (sam.keys(name, it.row) or {}).get(sam.ages[0], NONE) for it in fleets}


def _rows(fleet: Fleet) -> pd.DataFrame:
    values = fleet.values.rename_axis(columns="week").stack().dropna()
    rows = pd.DataFrame({"index": values}).reset_index().assign(component=fleet.name)
    return rows[["year", "component", "week", "index"]]
