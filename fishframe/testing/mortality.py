"""Checks of natural and fishing mortality forms."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy.sparse import issparse

from fishframe.interfaces import Cells, Mortality, ParameterSet
from fishframe.numerics.arrays import Array
from fishframe.numerics.derivatives import differences
from fishframe.study.api.assessment import assess
from fishframe.testing.tools import (
    attempting,
    declared,
    expect,
    expect_close,
    near_the_start,
    sample_stock,
)


def parameters_are_well_formed(form: Mortality) -> None:
    for cells in _tables():
        with attempting(f"to declare its parameters for {_size(cells)}"):
            declared(form, form.parameters(cells))


def rate_fills_any_table(form: Mortality) -> None:
    for cells in _tables():
        parameters = declared(form, form.parameters(cells))
        with attempting(f"to give a rate that broadcasts to {_size(cells)}"):
            _rate(form, parameters, cells, parameters.start)


def rate_is_finite_and_not_negative_over_the_bounds(form: Mortality) -> None:
    cells, parameters = _setting(form)
    rng = np.random.default_rng(0)
    corners = np.where(
        rng.random((64, len(parameters.names))) < 0.5, parameters.lower, parameters.upper
    )
    for vector in (parameters.start, *corners, *near_the_start(parameters, 64, share=1.0)):
        with np.errstate(all="ignore"):
            rate = _rate(form, parameters, cells, vector)
        wrong = rate[~(np.isfinite(rate) & (rate >= 0))]
        expect(
            not len(wrong),
            f"The rate is {wrong[:1]} at {_show(parameters, vector)}. Narrow the bounds.",
        )


def jacobian_agrees_with_finite_differences(form: Mortality) -> None:
    cells, parameters = _setting(form)
    unbounded = np.full(len(parameters.names), np.inf)
    for vector in near_the_start(parameters, 3):
        given = form.jacobian(parameters.values(vector, "own"), cells)
        if given is None:
            return
        numeric = differences(
            partial(_rate, form, parameters, cells), vector, -unbounded, unbounded, 1e-7
        )
        for name, place in parameters.places["own"].items():
            with attempting(f"to give a derivative by '{name}' of the right shape"):
                wanted, found = numeric[..., place], given[name]
                if isinstance(place, slice):
                    found = np.reshape(found.toarray() if issparse(found) else found, wanted.shape)  # type: ignore[union-attr]
                found = np.broadcast_to(found, wanted.shape)
            # Rounding in the differences is in proportion to the rate, however small the slope.
            level = _rate(form, parameters, cells, vector).max() / 100
            complaint = (
                f"The derivative by '{name}' is wrong, after adding {level:.3g} to both sides"
            )
            expect_close(found + level, wanted + level, 1e-5, complaint)


def canonical_values_keep_the_rate(form: Mortality) -> None:
    cells, parameters = _setting(form)
    for vector in near_the_start(parameters, 20, share=1.0):
        values = parameters.values(vector, "own")
        tidied = form.rate(form.canonical(values), cells)
        expect_close(tidied, form.rate(values, cells), 1e-10, "`canonical` changes the rate")


def leaves_its_input_unchanged(form: Mortality) -> None:
    cells, parameters = _setting(form)
    for array in (parameters.start, *cells.tables.values()):
        array.flags.writeable = False
    with attempting("on input that is read-only; it must not change the values or the tables"):
        form.rate(parameters.values(parameters.start, "own"), cells)
        form.jacobian(parameters.values(parameters.start, "own"), cells)


def works_in_an_assessment(form: Mortality) -> None:
    with attempting("in an assessment of a simulated stock"):
        assess(sample_stock(), starts=1, **{form.kind.replace("-", "_"): form})  # type: ignore[arg-type]


def _tables() -> Iterator[Cells]:
    """The sample stock; and its first three years, with the ages counted from 0."""
    stock = sample_stock()
    yield Cells.of(stock)
    yield Cells.of(stock.isel(year=slice(3)).assign_coords(age=stock["age"].values - 1))


def _setting(form: Mortality) -> tuple[Cells, ParameterSet]:
    cells = next(_tables())
    return cells, declared(form, form.parameters(cells))


def _rate(form: Mortality, parameters: ParameterSet, cells: Cells, vector: Array) -> Array:
    rate = np.asarray(form.rate(parameters.values(vector, "own"), cells), float)
    return np.broadcast_to(rate, cells.shape)


def _size(cells: Cells) -> str:
    return f"{len(cells.years)} years by the ages {cells.ages[0]} to {cells.ages[-1]}"


def _show(parameters: ParameterSet, vector: Array) -> str:
    pairs = list(zip(parameters.names, vector, strict=True))[:10]
    return ", ".join(f"{name.removeprefix('own.')} = {value:.4g}" for name, value in pairs)


CHECKS = (
    parameters_are_well_formed,
    rate_fills_any_table,
    rate_is_finite_and_not_negative_over_the_bounds,
    jacobian_agrees_with_finite_differences,
    canonical_values_keep_the_rate,
    leaves_its_input_unchanged,
    works_in_an_assessment,
)
