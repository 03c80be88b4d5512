"""The options for fishing and unreported catch."""

from typing import Any

import numpy as np

from fishframe.interfaces import spans
from fishframe_builtin.importers.sam.config import NONE
from fishframe_builtin.importers.sam.fixed import Fixed, from_log
from fishframe_builtin.importers.sam.groups import groups, label, oldest_two_share, partition
from fishframe_builtin.importers.sam.translation import Translation

_INDEPENDENT, _AUTOREGRESSIVE, _SEPARABLE = 0, 2, 3
_CLOSEST = 1 - 1e-9  # to a correlation of 1, which has no density
_OTHER_CORRELATIONS = {
    1: "one correlation of F among all ages",
    3: "separable F",
    4: "a correlation of F that is fixed at 0.99",
}


def fishing_options(sam: Translation, fished: list[int], fixed: Fixed) -> dict[str, Any]:
    options: dict[str, Any] = {}
    flag = sam.config.integer("corFlag", _AUTOREGRESSIVE)
    f_groups = _f_groups(sam, fished)
    if f_groups != oldest_two_share(fished):
        options["f_groups"] = groups(f_groups)
    if (sds := sam.keys("keyVarF", sam.catch.row)) is not None and flag != _SEPARABLE:
        if lacking := [group[0] for group in f_groups if group[0] not in sds]:
            raise sam.config.error("keyVarF", f"the catch has no key at age {spans(lacking)}.")
        by_age = {age: sds[group[0]] for group in f_groups for age in group}
        if len(sd_groups := sorted(map(sorted, partition(by_age)))) > 1:
            options["f_sd_groups"] = groups(sd_groups)
        held = sam.fixed.get("logSdLogFsta", {})
        for ages in sd_groups:
            if (key := by_age[ages[0]]) in held:
                fixed.hold(f"f_sd[{label(ages)}]", from_log(held[key]))
    if flag == _INDEPENDENT:
        options["f_correlation"] = False
    elif flag != _AUTOREGRESSIVE:
        sam.unsupported[f"corFlag = {flag}"] = _OTHER_CORRELATIONS.get(flag, "a correlation of F")
    elif len(f_groups) > 1 and 0 in (held := sam.fixed.get("itrans_rho", {})):
        fixed.hold("f_correlation", np.clip(np.tanh(held[0]), -_CLOSEST, _CLOSEST))
    if multipliers := _catch_multipliers(sam, fished, fixed):
        options["catch_multipliers"] = multipliers
    return options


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
