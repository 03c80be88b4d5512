"""From traced arrays to *blocks*: rows that share one formula, with a column for each input.

The formula holds no data, so a model on other data finds it differentiated already.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from fishframe.engine.formulas import interpreter as op
from fishframe.engine.formulas.graph import Graph, Node, Value
from fishframe.engine.formulas.programs import Formula, formula_of
from fishframe.engine.formulas.tracing import Walk
from fishframe.numerics.arrays import Integers, Mask

DATA = "data"

_ON_NODES: dict[Any, Any] = {
    np.add: lambda a, b: a + b,
    np.subtract: lambda a, b: a - b,
    np.multiply: lambda a, b: a * b,
    np.divide: lambda a, b: a / b if b else a * np.inf,
    np.exp: lambda x: x.apply(op.EXP),
    np.log: lambda x: x.apply(op.LOG),
    np.expm1: lambda x: x.apply(op.EXPM1),
    np.log1p: lambda x: x.apply(op.LOG1P),
    np.sqrt: lambda x: x.apply(op.SQRT),
    special.gammaln: lambda x: x.apply(op.LOG_GAMMA),
    special.exprel: lambda x: x.apply(op.EXPM1) / x,
}


@dataclass(frozen=True, eq=False)
class Block:
    formula: Formula
    rows: Integers
    columns: list[tuple[str, Any]]
    """Each one's kind, and for each row its place among that kind, or its datum."""


def blocks_of(outputs: Sequence[Any], rows: Integers, first_row: int = 0) -> Iterator[Block]:
    """The `outputs` are flat. Rows that take different branches of a `where` are separated."""
    walk = _IntoGraph(len(rows))
    try:
        with np.errstate(all="ignore"):
            values = [walk.as_value(walk.at(it, rows)) for it in outputs]
    except _RowsDifferError as fork:
        yield from blocks_of(outputs, rows[fork.mask], first_row)
        yield from blocks_of(outputs, rows[~fork.mask], first_row)
    else:
        kinds = tuple(kind for kind, _ in walk.columns)
        formula = formula_of(walk.graph, values, kinds)
        if formula.graph is not walk.graph:
            walk.graph.nodes.clear()  # they refer back to it, so only a search would free them
        yield Block(formula, first_row + rows, walk.columns)


class _RowsDifferError(Exception):
    def __init__(self, mask: Mask) -> None:
        self.mask = mask


class _IntoGraph(Walk):
    """What depends on an unknown becomes a node. All else is computed now, as data."""

    def __init__(self, count: int) -> None:
        super().__init__({})
        self.graph, self._count = Graph(), count
        self.columns: list[tuple[str, Any]] = []
        self._numbers: dict[tuple[str, bytes], int] = {}

    def leaf(self, kind: str, places: Any) -> Node:
        number = self._numbers.setdefault((kind, places.tobytes()), len(self.columns))
        if number == len(self.columns):
            self.columns.append((kind, places))
        return self.graph.source(op.LOAD, number)

    def apply(self, ufunc: Any, operands: list[Any]) -> Any:
        if isinstance(operands[0], Node) or isinstance(operands[-1], Node):
            return _ON_NODES[ufunc](*map(self.as_value, operands))
        return ufunc(*operands)

    def choose(self, mask: Any, chosen: Any, otherwise: Any, rows: Integers) -> Any:
        raise _RowsDifferError(mask)

    def as_value(self, operand: Any) -> Value:
        if isinstance(operand, Node):
            return operand
        if isinstance(operand, float):
            is_plain = operand in (0, 1, -1)
            return float(operand) if is_plain else self.leaf(DATA, np.full(self._count, operand))
        if (first := float(operand[0])) in (0, 1, -1) and not np.count_nonzero(operand - first):
            return first
        return self.leaf(DATA, operand)
