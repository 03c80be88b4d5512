"""The model's parameters, with their starts and bounds."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from fishframe.interfaces import Array, Parameter, ParameterSet
from fishframe_builtin.estimators.state_space.settings.grouping import FIRST, Element

_SMALLEST_SD = 3e-4
_COLLAPSED_SD = 0.01
_SDS = {"f_sd": 0.25, "recruitment_sd": 0.7, "survival_sd": 0.2, "catch_sd": 0.3}
_Q_RANGE = 1e5


def own_parameters(elements: Sequence[Element], crude: Array) -> list[Parameter]:
    """`crude` has, by place, a start for each catchability, and the size of each sd's factor."""
    parameters = []
    for name, group in groupby(enumerate(elements, FIRST), lambda pair: pair[1].parameter):
        places, own = zip(*group, strict=True)
        labels = None if own[0].label is None else [it.label for it in own]
        known = np.array([it.known for it in own])
        parameters.append(replace(_declared(name, crude[list(places)], known), labels=labels))
    return parameters


def _declared(name: str, crude: Array, known: Array) -> Parameter:
    if name.endswith("catchability"):
        # Bounds that move with the data leave every verdict the same in any units.
        low, high = (np.where(np.isnan(known), crude * _Q_RANGE**it, known) for it in (-1, 1))
        return Parameter(name, np.clip(crude, low, high), low, high, log=True)
    if name.endswith("_sd"):
        start, upper = _SDS.get(name, 0.5) / crude, 10 / np.minimum(crude, 1)
        return Parameter(name, start, _SMALLEST_SD, upper, log=True)
    if name == "f_correlation":
        return Parameter(name, 0.6, -0.999, 0.99999, correlation=True)
    if name.endswith("correlation"):
        return Parameter(name, 0.3, 0.0, 0.999, correlation=True)
    if name.endswith("power"):
        return Parameter(name, 1.0, 0.02, 10.0, log=True)
    return Parameter(name, 1.0, 0.02, 50.0, log=True)


def resumed(
    parameters: ParameterSet, names: Sequence[str], values: Array, but: Collection[str] = ()
) -> ParameterSet:
    """Started from earlier estimates, `but` for some elements or whole parameters."""
    earlier, start = dict(zip(names, values.tolist(), strict=True)), parameters.start.copy()
    for place in np.flatnonzero(parameters.free):
        name = parameters.names[place]
        whole = name.partition("[")[0]
        if name in earlier and name not in but and whole not in but:
            # An sd near zero has almost no gradient, so it could never come back.
            has_collapsed = whole.endswith("_sd") and earlier[name] < _COLLAPSED_SD
            start[place] = start[place] / 2 if has_collapsed else earlier[name]
    start = np.where(parameters.free, np.clip(start, parameters.lower, parameters.upper), start)
    return replace(parameters, start=start)
