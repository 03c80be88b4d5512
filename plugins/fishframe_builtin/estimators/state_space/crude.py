"""Where the search for the states begins."""

import numpy as np

from fishframe.interfaces import Array, Integers, share_caught
from fishframe_builtin.estimators.state_space.history import History

_USUAL_F = 0.4


def crude_tables(history: History, natural: Array) -> tuple[Array, Array]:
    """N and F from a cohort analysis, with gaps in the catch bridged and a usual F at the edges."""
    source = history.sources[0]
    catch = np.zeros(natural.shape)
    catch[:, source.first] = np.exp(_filled(np.log(np.where(source.seen, source.values, np.nan))))
    # Ages below the peak of the catch curve are not yet fully fished.
    typical = np.exp(np.log(np.maximum(catch, 1e-300)).mean(axis=0))
    curve = typical * np.exp(np.cumsum(natural.mean(axis=0) + _USUAL_F / 2))
    peak = int(np.argmax(typical[: len(typical) - history.plus_group]))
    edge_f = _USUAL_F * np.where(np.arange(len(curve)) < peak, curve / curve[peak], 1.0)
    edge_f = np.clip(edge_f, 1e-6, _USUAL_F)
    numbers = catch / share_caught(natural, edge_f)
    for age in np.flatnonzero(typical < 1e-299)[::-1]:
        above = age < source.first[-1]
        numbers[:, age] = numbers[:, age + 1] * 1.3 if above else numbers[:, source.first[-1]] / 2
    last, inner = history.catch_years - 1, len(curve) - 1 - history.plus_group
    raised = np.exp(natural / 2)
    for age in reversed(range(inner)):
        later = numbers[1 : last + 1, age + 1] * raised[:last, age]
        numbers[:last, age] = (later + catch[:last, age]) * raised[:last, age]
    numbers[last:] = numbers[last]
    return numbers, -np.log1p(-np.minimum(catch * raised / numbers, 0.9))


def f_by_group(fishing: Array, groups: Integers, count: int) -> Array:
    """A group takes the geometric mean of its ages. A closed year lies between its neighbours."""
    members = groups[..., None] == np.arange(count)
    logs = np.log(np.maximum(fishing, 1e-9))[..., None]
    with np.errstate(invalid="ignore"):
        return np.exp(_filled((logs * members).sum(axis=1) / members.sum(axis=1)))


def _filled(table: Array) -> Array:
    """With each column's gaps bridged by straight lines."""
    rows, table = np.arange(len(table)), table.copy()
    for column in np.flatnonzero(np.isnan(table).any(axis=0)):
        known = np.isfinite(table[:, column])
        table[:, column] = np.interp(rows, rows[known], table[known, column])
    return table
