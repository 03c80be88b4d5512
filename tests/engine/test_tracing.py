"""Traced numpy gives what plain numpy gives, or refuses and says what to write."""

import math
import operator

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special

from fishframe.engine.formulas.tracing import (
    ELEMENTARY,
    FUNCTIONS,
    NotTraceableError,
    Traced,
    evaluate,
)
from fishframe.engine.joint import Given, Joint
from fishframe.interfaces import Term, Unknowns
from tests.engine.models import differences, parameter_set

X = np.array([[0.7, -1.2, 0.4], [-0.3, 1.5, 0.9], [1.1, 0.2, -0.8]])
CUBE = np.arange(27.0).reshape(3, 3, 3) / 9 - 1

SAME = [
    lambda x: (1 - x) * (x + CUBE) / (2 + x[:, :1]) - (-x) * (+x[0]),
    lambda x: np.sqrt(2 + x) + np.log1p(np.square(x)) + np.expm1(x) * np.reciprocal(x),
    lambda x: special.gammaln(2 + x) + special.exprel(x) + np.tanh(x),
    lambda x: special.logit(special.expit(x) / 2),
    lambda x: np.log(np.exp(x)[::-1] * (2 + x) / np.exp(x.T) / 3),
    lambda x: np.log(np.where(X > 0, np.exp(x), 2 + x)[1:] * np.exp(x[0])),
    lambda x: np.log(np.where(X > 0, np.exp(x), np.exp(2 * x))),
    lambda x: np.log((x - 2) * np.exp(x) * (x - 3)),
    lambda x: np.where(X > 0, x * np.where(X > 0, 1, np.nan), 3),
    lambda x: x * 0 + (x - x) + x * np.ones(3) - x * -1,
    lambda x: x**0 + x**1 + x**2 + x**-3 + x**5.0,
    lambda x: x**9 + x ** np.int64(2) + x ** np.array(3),
    lambda x: x ** np.array([0, 1, 2]) + x ** [[3], [-1], [2]],
    lambda x: (x - X) ** np.arange(3),
    lambda x: (2 + x) ** np.array([0.5, 2, -1.5]) + (2 + x) ** x + 2**x,
    lambda x: np.arange(3) ** (2 + x),
    lambda x: x.sum() + x.sum(0) + np.sum(x, axis=-1, keepdims=True) + x[0, 0].sum(),
    lambda x: (x * CUBE).sum(axis=(0, 2)) + (x * CUBE).mean((-1, 1)),
    lambda x: np.prod(x, 1) + x.prod() + np.mean(x) + x[:2].mean(axis=0),
    lambda x: np.tile(x, 60).sum(),
    lambda x: np.cumsum(x),
    lambda x: x.cumsum(0) + np.cumsum(x, axis=-1),
    lambda x: np.diff(x) + np.diff(x, axis=0).T,
    lambda x: np.diff(x, 2) + np.diff(x, 0) + np.diff(x, n=2, axis=0),
    lambda x: x @ x + X @ x + x[0] @ X + X @ x[1] + x[0] @ x[1] + [1, 2, 3] @ x,
    lambda x: x @ CUBE,
    lambda x: CUBE @ x + (x * CUBE) @ CUBE + x[0] @ CUBE,
    lambda x: np.dot(x, 2) + np.dot(x[0, 0], x) + x.dot(X) + np.dot(CUBE, x),
    lambda x: np.outer(x[:2], [1, 2]),
    lambda x: np.concatenate([x, X[:1], x[:0], 2 * x]),
    lambda x: np.concatenate([x, X], axis=None),
    lambda x: np.stack([x, X, x * x], axis=-1),
    lambda x: np.vstack([x[0], X[1], np.hstack([1, x[0, 0], x[2, 1:2]])]),
    lambda x: np.column_stack([x[0], X, np.exp(x)]),
    lambda x: np.roll(np.flip(x), 1) + np.transpose(x) + np.take(x, [-1, 0, 0], axis=1),
    lambda x: np.moveaxis(np.broadcast_to(np.expand_dims(x, 1), (3, 2, 3)), 0, -1),
    lambda x: np.repeat(x, 2) + np.ravel(np.reshape(np.tile(x, 2), (2, -1))),
    lambda x: np.squeeze(np.delete(x, [0, 2], 1)) + np.swapaxes(x, 0, 1),
    lambda x: x.copy().astype(float).transpose(1, 0).flatten() + np.copy(x).ravel(),
    lambda x: np.exp(x).take([2, 0], axis=1) + np.exp(x).take([-1, 4]),
    lambda x: x[None, ..., ::-2].squeeze().repeat(2, axis=0).swapaxes(0, 1),
    lambda x: x[X > 0] + x[[0, -1], [1, 1]].sum() + sum(x)[0],
    lambda x: x * np.ones_like(x) + np.zeros_like(x) + np.ndim(x) * np.size(x) + np.shape(x)[0],
    lambda x: x + x[:0].sum(0) + x[:, :0].prod(1) + x[:, :0] @ x[:0],
    lambda x: operator.iadd(x[0, 0], x[1, 1]),
]
EMPTY = [
    lambda x: np.concatenate([x[:0], x[:0]]),
    lambda x: np.cumsum(x[:0], axis=0),
    lambda x: np.diff(x, 5),
    lambda x: np.log(np.exp(x[:, :0])).sum(axis=0),
]
REFUSED = {
    "an `if`": [lambda x: 1 if x[0, 0] else 0],
    "uses `greater`": [lambda x: x > 0, lambda x: np.where(x > 0, x, 0), lambda x: max(x[0])],
    "uses `equal`": [lambda x: x == 0],
    "uses `(sin|maximum|absolute|clip)`": [
        np.sin,
        abs,
        lambda x: np.maximum(x, 0),
        lambda x: np.clip(x, 0, 1),
    ],
    "uses `.(max|sort)`": [lambda x: x.max(), lambda x: x.sort()],
    "a condition": [lambda x: np.where(x, 1, 0)],
    "a plain array": [np.asarray, lambda x: np.array([x[0, 0], x[0, 1]]), lambda x: X[x]],
    "a plain number": [
        lambda x: math.exp(x[0, 0]),
        lambda x: int(x[0, 0]),
        lambda x: round(x[0, 0]),
    ],
    "the type int": [lambda x: x.astype(int)],
    "assigns": [lambda x: operator.setitem(x, 0, 1.0)],
    "in place": [
        lambda x: operator.iadd(x[0], 1),
        lambda x: operator.imul(X.copy(), x),
        lambda x: np.exp(x, out=x + 1),
    ],
    "with `(where|reduce)`": [lambda x: np.add(x, 1, where=X > 0), np.add.reduce],
    "an option": [
        lambda x: np.sum(x, 0, float),
        lambda x: x.sum(where=X > 0),
        lambda x: np.diff(x, prepend=0),
        lambda x: np.stack([x, x], dtype=int, casting="unsafe"),
        lambda x: np.ravel(x.T, order="K"),
    ],
    "more than two axes": [lambda x: np.dot(x, CUBE)],
}


def traced(start=X):
    unknowns = Unknowns(parameter_set(1.0))
    return unknowns, unknowns.states(start, time=0)


@pytest.mark.parametrize("formula", SAME + EMPTY)
def test_a_formula_has_the_value_that_numpy_gives(formula):
    value = evaluate(formula(traced()[1]), {"state": X.ravel()})
    assert_allclose(value, formula(X), rtol=1e-12, atol=1e-14, strict=True)


@pytest.mark.parametrize("formula", SAME)
def test_its_program_gives_that_value_and_its_slopes(formula):
    unknowns, x = traced()
    joint = Joint(unknowns, [Term(formula(x))])
    head = joint.head(joint.start, Given(np.ones(1), joint.gaussian_sites))
    value, places, slopes = joint.batch.linearised(head)
    jacobian = np.zeros((len(value), X.size))
    np.add.at(jacobian, (np.arange(len(value))[:, None], places), slopes)
    expected = differences(lambda u: np.ravel(formula(u.reshape(X.shape))), X.ravel(), 1e-4)
    assert_allclose(value, np.ravel(formula(X)), rtol=1e-12, atol=1e-14)
    assert_allclose(jacobian, expected, rtol=1e-7, atol=1e-8)


def test_those_formulas_use_every_function_that_is_accepted(monkeypatch):
    used = set()
    for name in ("__array_ufunc__", "__array_function__"):

        def spy(self, function, *more, original=getattr(Traced, name), **options):  # noqa: B008
            used.add(function)
            return original(self, function, *more, **options)

        monkeypatch.setattr(Traced, name, spy)
    for formula in SAME:
        formula(traced()[1])
    assert used == ELEMENTARY | set(FUNCTIONS)


def test_a_thousand_arrays_can_be_joined():
    start = np.arange(1000.0)
    joined = np.stack(list(traced(start)[1]))
    assert_allclose(evaluate(joined, {"state": start}), start)


@pytest.mark.parametrize(("fault", "formula"), [(k, it) for k, v in REFUSED.items() for it in v])
def test_what_cannot_be_traced_fails_at_once_and_says_what_to_write(fault, formula):
    with pytest.raises(NotTraceableError, match=f"{fault}.*Write it with"):
        formula(traced()[1])


@pytest.mark.parametrize(
    "formula", [lambda x: x[:, :1] @ x, lambda x: x + x[:2], lambda x: np.diff(x, -1)]
)
def test_what_numpy_rejects_is_rejected(formula):
    for x in (X, traced()[1]):
        with pytest.raises(ValueError):
            formula(x)
