"""Checks of processes, for each table that they can supply."""

from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from fishframe.interfaces import Process, Role, Rows, Values, with_rows
from fishframe.testing.hidden_states import (
    expect_accepted,
    expect_one_distribution,
    expect_to_fit,
    sample_rows,
    starts,
    stock_around,
)
from fishframe.testing.tools import attempting, expect, expect_no_misspelling

_FISHING = "fishing_mortality"


def methods_are_spelt_right(process: Process, sample: Path | None) -> None:
    expect_no_misspelling(type(process), Process)


def is_accepted_by_the_model(process: Process, sample: Path | None) -> None:
    stock = _stock(process, sample)
    for table in _tables(process):
        expect_accepted(stock, _keys(process, table), f"the model's check, for {table}")


def supplies_any_years(process: Process, sample: Path | None) -> None:
    """A strategy evaluation runs far past the data."""
    for table in _tables(process):
        for years_ahead in (0, 1, 60):
            role = _role(process, sample, table, years_ahead)
            task = f"to supply {table} for {years_ahead} years past the data"
            with attempting(task):
                supplied = np.asarray(process.supply(_starts(process, role), role))
            is_whole = supplied[: len(role.years)].shape == role.rough.shape
            expect(is_whole, f"It failed {task}: the shape is {supplied.shape}.")
            expect(np.isfinite(supplied).all(), f"It failed {task}: some values are not finite.")


def draws_agree_with_the_density(process: Process, sample: Path | None) -> None:
    for table in (it for it in _tables(process) if it != _FISHING):
        role = _role(process, sample, table, 0)
        with attempting(f"to say what it expects of the given {table}"):
            values = _starts(process, role)
            supplied = process.supply(values, role)[: len(role.years)].ravel()
            scatter = process.expect(values, role.given, supplied, role)
        if scatter is not None:
            expect_one_distribution(scatter)


def works_in_an_assessment(process: Process, sample: Path | None) -> None:
    for table in _tables(process):
        expect_to_fit(_stock(process, sample), _keys(process, table))


def _tables(process: Process) -> tuple[str, ...]:
    tables: tuple[str, ...] = getattr(process, "can_supply", ())
    expect(tables and not isinstance(tables, str), "Set `can_supply` to a tuple of names.")
    return tables


def _keys(process: Process, table: str) -> dict[str, Any]:
    return {"fishing": process} if table == _FISHING else {"biology": {table: process}}


def _rows(process: Process, sample: Path | None) -> Rows:
    """Only the columns that it names."""
    if not (sample and process.columns):
        return {}
    rows = sample_rows(process, sample)
    return {name: rows[name] for name in ("year", *process.columns)}


def _stock(process: Process, sample: Path | None) -> xr.Dataset:
    """Its biology varies, as a real table does."""
    rows, rng = _rows(process, sample), np.random.default_rng(0)
    stock = stock_around(rows)[0]
    for name in ("stock_weight", "catch_weight", "maturity", "natural_mortality"):
        table = stock[name].values
        steps, errors = rng.normal(0, 0.04, (2, *table.shape))
        varied = table * np.exp(steps.cumsum(axis=0) + errors)
        table[...] = varied / (1 - table + varied) if name == "maturity" else varied
    return with_rows(stock, process.table or process.name, rows) if rows else stock


def _role(process: Process, sample: Path | None, table: str, years_ahead: int) -> Role:
    stock, rows = _stock(process, sample), _rows(process, sample)
    years, ages = stock["year"].values, stock["age"].values
    values = (stock_around(rows)[1] if table == _FISHING else stock)[table].values
    given = {"year": years.repeat(len(ages)), "age": np.tile(ages, len(years))}
    given["value"] = values.ravel()
    if table == _FISHING:
        given = {name: column[:0] for name, column in given.items()}
    places = np.arange(len(years) + years_ahead)
    return Role(table, years[0] + places, ages, values.take(places, 0, mode="clip"), given, rows)


def _starts(process: Process, role: Role) -> Values:
    steps = {"f_sd": np.ones(len(role.ages)), "f_correlation": 0.0}
    own = starts(process, list(process.parameters(role)), process.states(role))
    return {**(steps if process.takes_f_steps else {}), **own}


CHECKS = (
    methods_are_spelt_right,
    is_accepted_by_the_model,
    supplies_any_years,
    draws_agree_with_the_density,
    works_in_an_assessment,
)
