"""The formula of one row as a graph, and its derivatives as more nodes of the same graph.

Equal expressions are one node. Plain numbers stand for themselves, so 0 and 1 fold away.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from heapq import heappop, heappush
from typing import TypeAlias

from fishframe.engine.formulas import interpreter as op

Value: TypeAlias = "Node | float"


class Graph:
    def __init__(self) -> None:
        self.nodes: dict[tuple[float, ...], Node] = {}
        """By their operation and what it acts on, in an order in which they can be computed."""

    def source(self, operation: int, first: float, second: int = 0) -> Node:
        """A constant, or a load from one column or a pair."""
        key = operation, first, second
        if key not in self.nodes:
            self.nodes[key] = Node(self, key, (), 1 << int(first) if operation == op.LOAD else 0)
        return self.nodes[key]

    def node(self, operation: int, a: Node, b: Node) -> Node:
        key = operation, a.number, b.number
        if key not in self.nodes:
            self.nodes[key] = Node(self, key, (a, b), a.below | b.below)
        return self.nodes[key]


class Node:
    """`below` has a bit for each column that it depends on. One operand is given twice."""

    __slots__ = ("below", "graph", "key", "number", "operands")

    def __init__(
        self, graph: Graph, key: tuple[float, ...], operands: tuple[Node, ...], below: int
    ) -> None:
        self.graph, self.key, self.operands, self.below = graph, key, operands, below
        self.number = len(graph.nodes)

    def apply(self, operation: int) -> Node:
        return self.graph.node(operation, self, self)

    def __add__(self, other: Value) -> Value:
        if not isinstance(other, Node):
            return self._with(op.ADD, other) if other else self
        if (negated := other._negative_of()) is not None:
            return self - negated
        if (negated := self._negative_of()) is not None:
            return other - negated
        return self._with(op.ADD, other)

    def __sub__(self, other: Value) -> Value:
        if not isinstance(other, Node):
            return self + -other
        if (negated := other._negative_of()) is not None:
            return self + negated
        return 0.0 if other is self else self.graph.node(op.SUBTRACT, self, other)

    def __mul__(self, other: Value) -> Value:
        # Signs move outward, where they cancel or become part of a subtraction.
        if (negated := self._negative_of()) is not None:
            return negated if other == -1 else -(negated * other)
        if not isinstance(other, Node):
            return 0.0 if other == 0 else self if other == 1 else self._with(op.MULTIPLY, other)
        if (negated := other._negative_of()) is not None:
            return -(self * negated)
        return self._with(op.MULTIPLY, other)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Value:
        return self * -1.0

    def __rsub__(self, other: float) -> Value:
        return self.graph.source(op.CONSTANT, other) - self if other else -self

    def __truediv__(self, other: Value) -> Value:
        return self * (1 / other)

    def __rtruediv__(self, other: float) -> Value:
        return other * self.apply(op.RECIPROCAL)

    def _with(self, operation: int, other: Value) -> Node:
        """For an operation whose operands can change places. A constant comes second."""
        if not isinstance(other, Node):
            return self.graph.node(operation, self, self.graph.source(op.CONSTANT, other))
        if self.number < other.number:
            return self.graph.node(operation, self, other)
        return self.graph.node(operation, other, self)

    def _negative_of(self) -> Node | None:
        is_negative = self.key[0] == op.MULTIPLY and self.operands[1].key == (op.CONSTANT, -1, 0)
        return self.operands[0] if is_negative else None


_SLOPES: dict[float, Callable[[Node, Node], Value]] = {
    op.RECIPROCAL: lambda x, y: -(y * y),
    op.SQRT: lambda x, y: 0.5 / y,
    op.EXP: lambda x, y: y,
    op.LOG: lambda x, y: 1 / x,
    op.EXPM1: lambda x, y: y + 1,
    op.LOG1P: lambda x, y: 1 / (x + 1),
    op.LOG_GAMMA: lambda x, y: x.apply(op.DIGAMMA),
    op.DIGAMMA: lambda x, y: x.apply(op.TRIGAMMA),
    op.TRIGAMMA: lambda x, y: x.apply(op.TETRAGAMMA),
}
"""dy/dx for each function y of one operand x."""


def derivatives(output: Value, inputs: Sequence[Node]) -> list[Value]:
    """By each of the inputs, in one pass from the output down (reverse mode)."""
    wanted = sum(it.below for it in inputs)
    by_node: dict[Node, Value] = {}
    waiting: list[tuple[int, Node]] = []

    def add(node: Node, slope: Value) -> None:
        if node not in by_node:
            heappush(waiting, (-node.number, node))
        by_node[node] = by_node.get(node, 0.0) + slope

    if isinstance(output, Node) and output.below & wanted:
        add(output, 1.0)
    while waiting:
        node = heappop(waiting)[1]
        operation, slope = node.key[0], by_node[node]
        if operation in _SLOPES:
            add(node.operands[0], slope * _SLOPES[operation](node.operands[0], node))
        elif node.operands:
            a, b = node.operands
            if a.below & wanted:
                add(a, slope * b if operation == op.MULTIPLY else slope)
            if b.below & wanted:
                by_b = a if operation == op.MULTIPLY else 1.0 if operation == op.ADD else -1.0
                add(b, slope * by_b)
    return [by_node.get(it, 0.0) for it in inputs]
