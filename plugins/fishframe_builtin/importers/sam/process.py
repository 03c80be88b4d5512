"""The options for fishing, recruitment and unreported catch."""

from typing import Any

import numpy as np

from fishframe.interfaces import spans
from fishframe_builtin.importers.sam.config import NONE
from fishframe_builtin.importers.sam.fleets import Translation
from fishframe_builtin.importers.sam.groups import groups, label, oldest_two_share, partition

_RECRUITMENT = {
    0: "random-walk",
    1: "ricker",
    2: "beverton-holt",
    3: "constant",
    61: "hockey-stick",
}
_INDEPENDENT, _AUTOREGRESSIVE = 0, 2
_OTHER_CORRELATIONS = {1: "one correlation of F among all ages", 3: "separable F"}


def fishing_options(sam: Translation, fished: list[int]) -> dict[str, Any]:
    options: dict[str, Any] = {}
    f_groups = _f_groups(sam, fished)
    if f_groups != oldest_two_share(fished):
        options["f_groups"] = groups(f_groups)
    if (sds := sam.keys("keyVarF", 0)) is not None:
        if lacking := [group[0] for group in f_groups if group[0] not in sds]:
            raise sam.config.error("keyVarF", f"the catch has no key at age {spans(lacking)}.")
        by_age = {age: sds[group[0]] for group in f_groups for age in group}
        if len(sd_groups := sorted(map(sorted, partition(by_age)))) > 1:
            options["f_sd_groups"] = groups(sd_groups)
    flag = sam.config.integer("corFlag", _AUTOREGRESSIVE)
    if flag == _INDEPENDENT:
        options["f_correlation"] = False
    elif flag != _AUTOREGRESSIVE:
        sam.unsupported[f"corFlag = {flag}"] = _OTHER_CORRELATIONS.get(flag, "a correlation of F")
    if multipliers := _catch_multipliers(sam, fished):
        options["catch_multipliers"] = multipliers
    return options


def _f_groups(sam: Translation, fished: list[int]) -> list[list[int]]:
    keys = sam.keys("keyLogFsta", 0)
    if keys is None:
        return oldest_two_share(fished)
    if lacking := set(fished) - set(keys):
        sam.unsupported["keyLogFsta"] = f"no F at age {spans(lacking)}, which has a catch"
        return oldest_two_share(fished)
    if spare := set(keys) - set(fished):
        sam.unsupported["keyLogFsta"] = f"an F at age {spans(spare)}, which never has a catch"
    return partition({age: keys[age] for age in fished})


def _catch_multipliers(sam: Translation, fished: list[int]) -> list[Any]:
    """One entry for each parameter, which must cover the same ages in each of its years."""
    count = sam.config.integer("noScaledYears", 0)
    if count <= 0:
        return []
    years = np.array(sam.config.integers("keyScaledYears", count))
    table = sam.config.keys("keyParScaledYA", count, len(sam.ages))
    if table is None or not len(years):
        raise sam.config.error("noScaledYears", "it needs $keyScaledYears and $keyParScaledYA.")
    table = table[:, np.isin(sam.ages, fished)]
    entries: list[Any] = []
    for key in np.unique(table[table != NONE]):
        rows, columns = (table == key).any(axis=1), (table == key).any(axis=0)
        if not (table[np.ix_(rows, columns)] == key).all():
            sam.unsupported["keyParScaledYA"] = "a catch multiplier whose ages differ by year"
            return []
        ages = label(np.array(fished)[columns])
        entries.append(
            label(years[rows]) if columns.all() else {"years": label(years[rows]), "ages": ages}
        )
    return entries


def recruitment(sam: Translation) -> Any:
    """The form for `[model]`, or None for the default."""
    code = sam.config.integer("stockRecruitmentModelCode", 0)
    if code not in _RECRUITMENT:
        sam.unsupported[f"stockRecruitmentModelCode = {code}"] = "a form of recruitment"
    form = _RECRUITMENT.get(code) if code else None
    if form == "constant" and (breaks := sam.config.integers("constRecBreaks")):
        return {"use": form, "breaks": breaks}
    return form
