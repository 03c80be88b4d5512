"""Checks of optimisers, on a tilted bowl whose lowest point is against a bound."""

import json
from collections.abc import Callable

import numpy as np

from fishframe.interfaces import Optimiser, Problem, Solution
from fishframe.numerics.arrays import Array
from fishframe.testing.tools import attempting, expect, expect_close

_LOWER, _UPPER = np.array([-2.0, 0.0, 10.0]), np.array([2.0, 1.0, 30.0])
_START = np.array([-1.5, 0.2, 12.0])
_LEAST = 0.25  # at (0.5, 1, 20)


def finds_a_simple_minimum(optimiser: Optimiser) -> None:
    value = _bowl(_solve(optimiser, _bowl).point)
    expect(value < _LEAST + 0.02, f"It stopped at {value:.4g} in a bowl whose bottom is {_LEAST}.")


def stays_in_bounds(optimiser: Optimiser) -> None:
    def guarded(point: Array) -> float:
        inside = np.all((point >= _LOWER) & (point <= _UPPER))
        expect(inside, f"It tried {point}, outside the bounds {_LOWER} to {_UPPER}.")
        return _bowl(point)

    guarded(_solve(optimiser, guarded).point)


def reports_the_value_of_its_point(optimiser: Optimiser) -> None:
    solution = _solve(optimiser, _bowl)
    expect_close(
        solution.value, _bowl(solution.point), 1e-9, "`value` is not the objective at `point`"
    )


def repeats_with_a_seed(optimiser: Optimiser) -> None:
    first, second = (_solve(optimiser, _bowl).point for _ in range(2))
    expect(np.array_equal(first, second), "Two runs differ. Take all randomness from `seed`.")


def copes_with_an_infinite_objective(optimiser: Optimiser) -> None:
    def walled(point: Array) -> float:
        return np.inf if point[0] > 0 else _bowl(point)

    value = walled(_solve(optimiser, walled).point)
    expect(value <= walled(_START), "Where part of the box is inf, it ends worse than it started.")


def leaves_its_input_unchanged(optimiser: Optimiser) -> None:
    arrays = _START.copy(), _LOWER.copy(), _UPPER.copy()
    optimiser.minimise(Problem(_bowl, *arrays), seed=1)
    expect(np.array_equal(arrays, (_START, _LOWER, _UPPER)), "It changed the start or the bounds.")


def details_can_be_stored(optimiser: Optimiser) -> None:
    solution = _solve(optimiser, _bowl)
    with attempting("to give `details` and `evaluations` that JSON can hold"):
        json.dumps([dict(solution.details), solution.evaluations])


def _bowl(point: Array) -> float:
    x, y, z = point
    return float((x - y / 2) ** 2 + (y - 1.5) ** 2 + ((z - 20) / 5) ** 2)


def _solve(optimiser: Optimiser, objective: Callable[[Array], float]) -> Solution:
    with attempting("on a problem with no gradient and no residuals"):
        return optimiser.minimise(
            Problem(objective, _START.copy(), _LOWER.copy(), _UPPER.copy()), seed=1
        )


CHECKS = (
    finds_a_simple_minimum,
    stays_in_bounds,
    reports_the_value_of_its_point,
    repeats_with_a_seed,
    copes_with_an_infinite_objective,
    leaves_its_input_unchanged,
    details_can_be_stored,
)
