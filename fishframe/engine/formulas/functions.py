"""The functions of numpy and scipy that traced arrays accept, beyond the elementary ones."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import accumulate
from typing import Any

import numpy as np
from scipy import special

from fishframe.engine.formulas.tracing import FUNCTIONS, Traced, refuse, where


def _power(base: Any, exponent: Any) -> Any:
    """A whole power is a product, so that its base may be negative or zero."""
    if isinstance(exponent, Traced):
        if isinstance(base, Traced):
            return np.exp(exponent * np.log(base))
        is_zero = np.equal(base, 0)  # whose log would make every derivative NaN
        return where(is_zero, 0.0, np.exp(exponent * np.log(np.where(is_zero, 1.0, base))))
    if isinstance(exponent, int) and exponent > 0:
        return _whole_power(base, exponent)
    exponent = np.asarray(exponent, float)
    power = np.exp(exponent * np.log(base))
    for whole in np.unique(exponent[np.isfinite(exponent) & (exponent == exponent.round())]):
        product = _whole_power(base, abs(int(whole)))
        power = where(exponent == whole, product if whole >= 0 else 1 / product, power)
    return power


def _whole_power(base: Traced, exponent: int) -> Any:
    if exponent < 2:
        return base if exponent else 1.0
    root = _whole_power(base, exponent // 2)
    return root * root * base if exponent % 2 else root * root


def _in_pairs(join: Callable[[Any, Any], Any], parts: Sequence[Any]) -> Any:
    """One after another, a few hundred parts would nest deeper than Python can follow."""
    if len(parts) == 1:
        return parts[0]
    half = len(parts) // 2
    return join(_in_pairs(join, parts[:half]), _in_pairs(join, parts[half:]))


def _reduced(ufunc: Any, array: Traced, axis: Any = None, *, keepdims: bool = False) -> Any:
    shape = array.places.sum(axis, keepdims=keepdims).shape
    if not array.size:
        return np.full(shape, float(ufunc.identity))
    axes = range(array.ndim) if axis is None else np.atleast_1d(axis).tolist()
    places = np.moveaxis(array.places, axes, range(len(axes))).reshape(-1, *shape)
    return _in_pairs(ufunc, [array.pick(it) for it in places])


def _mean(array: Traced, axis: Any = None, *, keepdims: bool = False) -> Any:
    counts = np.ones(array.shape).sum(axis, keepdims=keepdims)
    return _reduced(np.add, array, axis, keepdims=keepdims) / counts


def _cumsum(array: Traced, axis: int | None = None) -> Any:
    if axis is None:
        array, axis = array.reshape(-1), 0
    parts = array.pick(np.moveaxis(array.places, axis, 0))
    return np.stack(list(accumulate(parts)), axis) if array.size else array


def _diff(array: Any, n: int = 1, axis: int = -1) -> Any:
    np.diff(array.places, n, axis)  # for numpy's own errors
    for _ in range(min(n, array.shape[axis])):
        array = np.delete(array, 0, axis) - np.delete(array, -1, axis)
    return array


def _matmul(left: Any, right: Any) -> Any:
    shape = np.matmul(np.zeros(np.shape(left)), np.zeros(np.shape(right))).shape
    rows = np.expand_dims(left, 0) if np.ndim(left) == 1 else left
    columns = np.expand_dims(right, 1) if np.ndim(right) == 1 else right
    return (np.expand_dims(rows, -1) * np.expand_dims(columns, -3)).sum(axis=-2).reshape(shape)


def _dot(left: Any, right: Any) -> Any:
    if np.ndim(right) > 2:
        refuse("uses `dot` on more than two axes, where it differs from `@`")
    return _matmul(left, right) if np.ndim(left) and np.ndim(right) else np.multiply(left, right)


def _rearranged(function: Callable[..., Any], array: Traced, *more: Any, **options: Any) -> Traced:
    return array.pick(function(array.places, *more, **options))


def _joined(function: Callable[..., Any], arrays: Sequence[Any], *more: Any, **options: Any) -> Any:
    """Join the numbers of the entries, and then fetch each entry from the array that has it."""
    arrays = [it if isinstance(it, Traced) else np.asarray(it, float) for it in arrays]
    firsts = accumulate((it.size for it in arrays[:-1]), initial=0)
    pairs = list(zip(firsts, arrays, strict=True))
    numbers = [first + np.arange(it.size).reshape(it.shape) for first, it in pairs]
    places = function(numbers, *more, **options)

    def fetch(first: int, array: Any) -> tuple[int, Any]:
        own = (places - first) % array.size
        return first, array.pick(own) if isinstance(array, Traced) else array.take(own)

    def join(earlier: tuple[int, Any], later: tuple[int, Any]) -> tuple[int, Any]:
        return earlier[0], where(places >= later[0], later[1], earlier[1])

    parts = [fetch(first, it) for first, it in pairs if it.size]
    return _in_pairs(join, parts)[1] if parts else np.empty(places.shape)


_REARRANGING = (
    *(np.broadcast_to, np.delete, np.expand_dims, np.flip, np.moveaxis, np.ravel),
    *(np.repeat, np.reshape, np.roll, np.squeeze, np.swapaxes, np.take, np.tile, np.transpose),
)
_JOINING = (np.column_stack, np.concatenate, np.hstack, np.stack, np.vstack)

FUNCTIONS.update({it: partial(_rearranged, it) for it in _REARRANGING})
FUNCTIONS.update({it: partial(_joined, it) for it in _JOINING})
FUNCTIONS.update(
    {
        np.negative: lambda x: x * -1.0,
        np.positive: lambda x: x,
        np.copy: lambda x: x,
        np.reciprocal: lambda x: 1 / x,
        np.square: lambda x: x * x,
        np.power: _power,
        np.tanh: lambda x: 1 - 2 / (1 + np.exp(2 * x)),
        special.expit: lambda x: 1 / (1 + np.exp(-x)),
        special.logit: lambda x: np.log(x) - np.log1p(-x),
        np.where: where,
        np.matmul: _matmul,
        np.dot: _dot,
        np.outer: lambda left, right: np.ravel(left)[:, None] * np.ravel(right),
        np.sum: partial(_reduced, np.add),
        np.prod: partial(_reduced, np.multiply),
        np.mean: _mean,
        np.cumsum: _cumsum,
        np.diff: _diff,
        np.shape: lambda x: x.shape,
        np.ndim: lambda x: x.ndim,
        np.size: lambda x: x.size,
        np.ones_like: lambda x: np.ones(x.shape),
        np.zeros_like: lambda x: np.zeros(x.shape),
    }
)
