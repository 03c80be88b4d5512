"""The functions of numpy and scipy that traced arrays accept, beyond the elementary ones."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import accumulate
from typing import Any

import numpy as np
from scipy import special

from fishframe.engine.formulas.tracing import FUNCTIONS, Traced, where


def _power(base: Any, exponent: Any) -> Any:
    """A small whole power is a product, so that its base may be negative."""
    if not (isinstance(exponent, int | float) and exponent in range(-8, 9)):
        return np.exp(exponent * np.log(base))
    product: Any = np.ones(base.shape)
    for _ in range(abs(int(exponent))):
        product = product * base
    return product if exponent >= 0 else 1 / product


def _matmul(left: Any, right: Any) -> Any:
    if np.ndim(right) == 1:
        return (left * right).sum(axis=-1)
    return (left[..., None] * right).sum(axis=-2)


def _cumsum(array: Traced, axis: int = 0) -> Any:
    return np.stack(list(accumulate(array.take(np.moveaxis(array.places, axis, 0)))), axis)


def _diff(array: Traced, axis: int = -1) -> Any:
    return np.delete(array, 0, axis) - np.delete(array, -1, axis)


def _rearranged(function: Callable[..., Any], array: Traced, *more: Any, **options: Any) -> Traced:
    return array.take(function(array.places, *more, **options))


def _joined(function: Callable[..., Any], arrays: Sequence[Any], *more: Any, **options: Any) -> Any:
    """Join the numbers of the entries, and then fetch each entry from the array that has it."""
    arrays = [it if isinstance(it, Traced) else np.asarray(it, float) for it in arrays]
    ends = list(accumulate(it.size for it in arrays))
    numbers = [
        np.arange(end - it.size, end).reshape(it.shape)
        for it, end in zip(arrays, ends, strict=True)
    ]
    places, joined = function(numbers, *more, **options), None
    for array, end in zip(arrays, ends, strict=True):
        if array.size:
            first = end - array.size
            own = array.take((places - first) % array.size)
            joined = own if joined is None else where(places >= first, own, joined)
    return joined


_REARRANGING = (
    *(np.broadcast_to, np.delete, np.expand_dims, np.flip, np.moveaxis, np.ravel),
    *(np.repeat, np.reshape, np.roll, np.squeeze, np.take, np.tile, np.transpose),
)
_JOINING = (np.column_stack, np.concatenate, np.hstack, np.stack, np.vstack)

FUNCTIONS.update({it: partial(_rearranged, it) for it in _REARRANGING})
FUNCTIONS.update({it: partial(_joined, it) for it in _JOINING})
FUNCTIONS.update(
    {
        np.negative: lambda x: x * -1.0,
        np.positive: lambda x: x,
        np.reciprocal: lambda x: 1 / x,
        np.square: lambda x: x * x,
        np.power: _power,
        np.tanh: lambda x: 1 - 2 / (1 + np.exp(2 * x)),
        special.expit: lambda x: 1 / (1 + np.exp(-x)),
        special.logit: lambda x: np.log(x) - np.log1p(-x),
        np.where: where,
        np.matmul: _matmul,
        np.dot: _matmul,
        np.outer: lambda left, right: np.ravel(left)[:, None] * np.ravel(right),
        np.sum: Traced.sum,
        np.prod: Traced.prod,
        np.mean: Traced.mean,
        np.cumsum: _cumsum,
        np.diff: _diff,
        np.shape: lambda x: x.shape,
        np.ndim: lambda x: x.ndim,
        np.size: lambda x: x.size,
        np.ones_like: lambda x: np.ones(x.shape),
        np.zeros_like: lambda x: np.zeros(x.shape),
    }
)
