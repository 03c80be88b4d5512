"""The hidden states of an observation, carried on past its data by their own density."""

from collections.abc import Mapping, Sequence

import numpy as np

from fishframe import IncompatibleError
from fishframe.interfaces import (
    Array,
    MarginalLikelihood,
    Parameter,
    ParameterSet,
    Rows,
    States,
    Unknowns,
    Values,
)
from fishframe_builtin.estimators.state_space.extensions.components import Observer

_FAR = 1e300


def with_later_states(
    observer: Observer,
    rows: Rows,
    states: Mapping[str, States],
    drawn: Sequence[Values],
    rng: np.random.Generator | None,
) -> list[Values]:
    """Each draw's values, with the longer `states` that these longer `rows` have.

    The later states are those of a small model, whose parameters are all that was drawn. Without
    `rng`, they are the most likely ones.
    """
    if not (later := _later(observer.states, states)):
        return list(drawn)
    vectors = [np.concatenate([np.ravel(it) for it in values.values()]) for values in drawn]
    known = Parameter("known", vectors[0], -_FAR, _FAR, labels=range(len(vectors[0])))
    unset = observer.component.model_copy(update={"fix": {}, "start": {}, "bounds": {}})
    parameters = ParameterSet.of(observation=(unset, [known]))
    unknowns = Unknowns(parameters)
    values = _split(unknowns.parameters, drawn[0])
    for name, it in later.items():
        added = unknowns.states(it.start, np.reshape(it.years, (-1, *[1] * (it.start.ndim - 1))))
        values[name] = np.concatenate([values[name], added])
    likelihood = MarginalLikelihood(parameters, unknowns, observer.component.density(values, rows))
    formulas = [values[name] for name in later]
    longer: list[Values] = []
    for vector, own in zip(vectors, drawn, strict=True):
        given = likelihood.states(vector)
        if rng:
            found = [it[0] for it in given.draw(formulas, 1, rng)]
        else:
            found = [given.value(it) for it in formulas]
        longer.append({**own, **dict(zip(later, found, strict=True))})
    return longer


def _later(past: Mapping[str, States], longer: Mapping[str, States]) -> dict[str, States]:
    later = {}
    for name, whole in longer.items():
        if not (
            name in past
            and np.array_equal(whole.years[: len(past[name].years)], past[name].years)
            and np.shape(whole.start)[1:] == np.shape(past[name].start)[1:]
        ):
            raise IncompatibleError(f"With later rows, its states '{name}' are not the same ones.")
        if len(whole.years) > (count := len(past[name].years)):
            later[name] = States(whole.years[count:], np.asarray(whole.start)[count:])
    return later


def _split(vector: Array, like: Values) -> dict[str, Array]:
    values, first = {}, 0
    for name, it in like.items():
        values[name] = vector[first + np.arange(np.size(it)).reshape(np.shape(it))]
        first += np.size(it)
    return values
