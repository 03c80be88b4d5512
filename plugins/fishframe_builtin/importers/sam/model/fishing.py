"""The options for fishing and unreported catch."""

from typing import Any

import numpy as np

from fishframe.interfaces import spans
from fishframe_builtin.importers.sam.config import NONE
from fishframe_builtin.importers.sam.model.fixed import Fixed, component, from_log, from_tanh
from fishframe_builtin.importers.sam.model.groups import groups, label, oldest_two_share, partition
from fishframe_builtin.importers.sam.translation import Translation

_INDEPENDENT, _EQUAL, _AUTOREGRESSIVE, _SEPARABLE, _PARALLEL = range(5)
_NEARLY_ONE = 0.99


def fishing(sam: Translation, fished: list[int], fixed: Fixed) -> tuple[Any, dict[str, Any]]:
    """The process for `[model]`, or None for the default, and the estimator's options."""
    options: dict[str, Any] = {}
    flag = sam.config.integer("corFlag", _AUTOREGRESSIVE)
    f_groups = _f_groups(sam, fished)
    if f_groups != oldest_two_share(fished):
        options["f_groups"] = groups(f_groups)
    if flag == _SEPARABLE:
        process = _separable(sam, f_groups)
    else:
        options |= _step_sds(sam, f_groups, fixed)
        is_equal = flag in (_EQUAL, _PARALLEL)
        process = {"use": "random-walk", "correlation": "equal"} if is_equal else None
    if flag == _INDEPENDENT:
        options["f_correlation"] = False
    elif flag not in range(_PARALLEL + 1):
        sam.unsupported[f"corFlag = {flag}"] = "a correlation of F"
    elif flag == _PARALLEL and len(f_groups) > 1:
        fixed.hold("f_correlation", _NEARLY_ONE)
    elif flag != _SEPARABLE and len(f_groups) > 1:
        fixed.hold_each(sam, "itrans_rho", {0: "f_correlation"}, from_tanh)
    if multipliers := _catch_multipliers(sam, fished, fixed):
        options["catch_multipliers"] = multipliers
    return process, options


def _step_sds(sam: Translation, f_groups: list[list[int]], fixed: Fixed) -> dict[str, Any]:
    if (sds := sam.keys("keyVarF", sam.catch.row)) is None:
        return {}
    if lacking := [group[0] for group in f_groups if group[0] not in sds]:
        raise sam.config.error("keyVarF", f"the catch has no key at age {spans(lacking)}.")
    by_age = {age: sds[group[0]] for group in f_groups for age in group}
    sd_groups = sorted(map(sorted, partition(by_age)))
    names = {by_age[ages[0]]: f"f_sd[{label(ages)}]" for ages in sd_groups}
    fixed.hold_each(sam, "logSdLogFsta", names, from_log)
    return {"f_sd_groups": groups(sd_groups)} if len(sd_groups) > 1 else {}


def _separable(sam: Translation, f_groups: list[list[int]]) -> Any:
    fixed = Fixed()
    patterns = [f"pattern_intercept[{group[0]}]" for group in f_groups[:-1]]
    fixed.hold_each(sam, "sepFalpha", dict(enumerate(patterns)))
    fixed.hold_each(sam, "sepFalpha", {len(patterns): "level_intercept"}, lambda it: -it)
    fixed.hold_each(sam, "sepFlogitRho", {0: "pattern_rho", 1: "level_rho"}, from_tanh)
    fixed.hold_each(sam, "sepFlogSd", {0: "pattern_sd", 1: "level_sd"}, from_log)
    return component("separable", fixed.options)


def _f_groups(sam: Translation, fished: list[int]) -> list[list[int]]:
    keys = sam.keys("keyLogFsta", sam.catch.row)
    if keys is None:
        return oldest_two_share(fished)
    if spare := set(keys) - set(fished):
        sam.unsupported["keyLogFsta"] = f"an F at age {spans(spare)}, which never has a catch"
    return partition({age: keys[age] for age in fished})


def _catch_multipliers(sam: Translation, fished: list[int], fixed: Fixed) -> list[Any]:
    """One entry for each parameter, which must cover the same ages in each of its years."""
    count = sam.config.integer("noScaledYears", 0)
    if count <= 0:
        return []
    years = np.array(sam.config.integers("keyScaledYears", count))
    table = sam.config.keys("keyParScaledYA", count, len(sam.ages))
    if table is None or not len(years):
        raise sam.config.error("noScaledYears", "it needs $keyScaledYears and $keyParScaledYA.")
    table = table[:, np.isin(sam.ages, fished)]
    held = sam.fixed.get("logScale", {})
    entries: list[Any] = []
    values = {}
    for key in np.unique(table[table != NONE]):
        rows, columns = (table == key).any(axis=1), (table == key).any(axis=0)
        if not (table[np.ix_(rows, columns)] == key).all():
            sam.unsupported["keyParScaledYA"] = "a catch multiplier whose ages differ by year"
            return []
        when, ages = label(years[rows]), label(np.array(fished)[columns])
        entries.append(when if columns.all() else {"years": when, "ages": ages})
        if key in held:
            values[when if columns.all() else f"{when},{ages}"] = from_log(held[key])
    for name, value in values.items():
        fixed.hold(f"catch_multiplier[{name}]", value)
    return entries
