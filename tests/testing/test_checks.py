"""Each conformance check fails, with a useful message, for a component broken in its way."""

import itertools
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pytest
import xarray as xr

import fishframe as ff
from fishframe.interfaces import (
    Beta,
    LogNormal,
    Observation,
    Parameter,
    Poisson,
    Solution,
    Table,
    Term,
)
from fishframe.testing import checks
from fishframe_builtin.diagnostics import RunsTest
from fishframe_builtin.estimators import Kalman
from fishframe_builtin.harvest import HockeyStick, IndexTrend
from fishframe_builtin.mortality import Constant
from fishframe_builtin.noise import Gaussian, Laplace
from fishframe_builtin.optimisers import LeastSquares
from fishframe_builtin.processes import RandomWalkFishing, Smooth
from fishframe_builtin.readers import TableReader
from fishframe_builtin.recruitment import Ricker
from fishframe_builtin.simulators import SteadyCohorts

RULE = {"limit": 1, "trigger": 2, "f_target": 0.2}
calls = itertools.count(1)


def broken(base, **changes):
    """A subclass. A changed method gets the sound one's outcome, and then its arguments."""

    def wrap(name, change):
        return lambda self, *args, **kw: change(
            getattr(base, name)(self, *args, **kw), *args, *kw.values()
        )

    members = {name: wrap(name, it) if callable(it) else it for name, it in changes.items()}
    kind = type(base)("Broken", (base,), {"__doc__": "Broken.", "__module__": __name__, **members})
    return kind(**(RULE if base is HockeyStick else {}))


def fail(*_):
    raise RuntimeError("boom")


def scribble(array, outcome):
    array[...] = 1
    return outcome


class Opaque(Constant):
    table: Any = (1, 2)


class Counts(Observation):
    """Counts of recruits."""

    name = "counts"
    columns = ("count",)
    observed = "count"

    def expect(self, values, rows, population):
        return Poisson(population.at(population.numbers, rows["year"], 1) / 1e4)


class NoConstant(Poisson):
    def term(self, observed):
        return Term(log_density=observed * np.log(self.expected) - self.expected)


class TooNarrow(Poisson):
    def draw(self, rng, noise):
        return self.expected.round()


class NoDraws(Poisson):
    draw = fail


class TooSteep(Beta):
    def term(self, observed):
        return Term(log_density=super().term(observed).log_density + 0.1)


class OtherNoise(LogNormal):
    def draw(self, rng, noise):
        return self.expected + self.sd * noise**2


def counts(change):
    return broken(Counts, expect=lambda it, _, rows, __: change(it.expected, rows))


def smooth(change):
    return broken(Smooth, can_supply=("maturity",), expect=lambda it, *_: change(it.expected))


CASES = [
    ("methods_are_spelt_right", broken(Counts, parameter=list), "Did you mean `parameters`"),
    ("is_accepted_by_the_model", counts(lambda it, _: Poisson(np.maximum(it, 1))), "`maximum`"),
    (
        "needs_only_the_columns_that_it_names",
        counts(lambda it, rows: Poisson(it * rows["hauls"])),
        "KeyError: 'hauls'",
    ),
    ("works_on_the_first_year_alone", counts(lambda it, _: Poisson(it / it[1])), "IndexError"),
    ("order_of_the_rows_does_not_matter", counts(lambda it, _: Poisson(it.cumsum())), "order"),
    ("draws_agree_with_the_density", counts(lambda it, _: NoConstant(it)), "lack a constant"),
    ("draws_agree_with_the_density", counts(lambda it, _: TooNarrow(it)), "do not follow"),
    ("draws_agree_with_the_density", counts(lambda it, _: OtherNoise(it, 0.1)), "not its noise"),
    ("works_in_an_assessment", counts(lambda it, _: NoDraws(it)), "boom"),
    ("methods_are_spelt_right", broken(Smooth, expects=list), "Did you mean `expect`"),
    ("is_accepted_by_the_model", broken(Smooth, is_normalised=True), "does not integrate to one"),
    ("supplies_any_years", broken(Smooth, supply=lambda it, *_: it[:40]), "60 years past"),
    ("draws_agree_with_the_density", smooth(lambda it: TooSteep(it, 50.0)), "lack a constant"),
    ("works_in_an_assessment", broken(RandomWalkFishing, supply=lambda it, *_: 0 * it), "failed"),
    ("advises_one_rate_for_any_outlook", broken(HockeyStick, advised_f=lambda *_: -1.0), "is -1"),
    ("can_be_registered", broken(Constant, name="two words"), "needs a `name`"),
    ("has_a_summary", Opaque(), "docstring"),
    ("pickles", broken(Constant), "to pickle"),
    ("options_can_be_stored", Opaque(), "change when stored"),
    (
        "parameters_are_well_formed",
        broken(Constant, parameters=lambda *_: [Parameter("m", 5, 0, 1)]),
        "starts outside",
    ),
    (
        "rate_fills_any_table",
        broken(Constant, rate=lambda m, *_: np.full((16, 8), m)),
        "3 years by the ages 0 to 7",
    ),
    (
        "rate_is_finite_and_not_negative_over_the_bounds",
        broken(Constant, rate=lambda m, *_: m - 0.1),
        "at m = 0.01",
    ),
    (
        "jacobian_agrees_with_finite_differences",
        broken(Constant, jacobian=lambda *_: {"m": 1.01}),
        "by 'm' is wrong",
    ),
    (
        "canonical_values_keep_the_rate",
        broken(Constant, canonical=lambda *_: {"m": 1.0}),
        "changes the rate",
    ),
    (
        "leaves_its_input_unchanged",
        broken(Constant, rate=lambda m, _, cells: scribble(cells.tables["catch"], m)),
        "read-only",
    ),
    ("works_in_an_assessment", broken(Constant, jacobian=lambda *_: {}), "KeyError"),
    ("parameters_are_well_formed", broken(Laplace, parameters=lambda it: it * 2), "same name"),
    (
        "density_integrates_to_one",
        broken(Laplace, log_density=lambda it, *_: it + np.log(2)),
        "found 2",
    ),
    (
        "quantile_agrees_with_density",
        broken(Laplace, quantile=lambda it, *_: it * 1.1),
        "below a quantile",
    ),
    (
        "density_has_one_peak_at_the_location",
        broken(Gaussian, log_density=lambda it, x, _: it + x),
        "both sides of 0",
    ),
    ("score_agrees_with_finite_differences", broken(Gaussian, score=lambda it, *_: -it), "`score`"),
    (
        "moments_agree_with_density",
        broken(Laplace, moments=lambda _, values: (0, values["scale"])),
        "`moments`",
    ),
    (
        "closed_form_fit_is_the_most_likely",
        broken(Laplace, fit=lambda _, x, __: {"scale": x.std()}),
        "likely 'scale'",
    ),
    (
        "kernel_sum_agrees_with_density",
        broken(Laplace, kernel_sum=lambda it, *_: it[::-1]),
        "all pairs",
    ),
    ("claims_about_its_shape_are_true", broken(Laplace, is_gaussian=True), "is_gaussian"),
    ("claims_about_its_shape_are_true", broken(Laplace, is_smooth=True), "corner"),
    ("works_in_an_assessment", broken(Laplace, fit=fail), "boom"),
    (
        "returns_the_common_variables",
        broken(Kalman, estimate=lambda it, *_: it.drop_vars("one_step")),
        "`one_step`",
    ),
    (
        "every_variable_has_a_long_name",
        broken(Kalman, estimate=lambda it, *_: it.assign(extra=1)),
        "extra",
    ),
    (
        "intervals_hold_their_estimates",
        broken(Kalman, estimate=lambda it, *_: it.assign(biomass_upper=it["biomass_lower"])),
        "`biomass`",
    ),
    (
        "copes_with_gaps",
        broken(
            Kalman,
            estimate=lambda it, stock, _: it.assign(
                total_abundance=stock["abundance"].sum("age", skipna=False)
            ),
        ),
        "NaN in `total_abundance`",
    ),
    (
        "leaves_its_input_unchanged",
        broken(Kalman, estimate=lambda it, stock, _: scribble(stock["catch"], it)),
        "changed the stock",
    ),
    (
        "repeats_with_a_seed",
        broken(Kalman, estimate=lambda it, *_: it.assign(extra=next(calls))),
        "Two runs differ",
    ),
    (
        "result_can_be_stored",
        broken(Kalman, estimate=lambda it, *_: it.assign_attrs(extra=None)),
        "netCDF",
    ),
    (
        "simulates_a_usable_stock",
        broken(Kalman, simulate=lambda it, *_: (it[0], xr.Dataset())),
        "truth lacks",
    ),
    ("figures_can_be_drawn", broken(Kalman, figures=lambda *_: {"Mine": fail}), "to draw 'Mine'"),
    (
        "posterior_follows_precise_catches",
        broken(
            Kalman,
            posterior=lambda it, _: [replace(p, smoothed_mean=p.smoothed_mean + 1) for p in it],
        ),
        "ignores precise catches",
    ),
    (
        "finds_a_simple_minimum",
        broken(LeastSquares, minimise=lambda _, problem, seed: Solution(problem.start, 0)),
        "bottom is 0.25",
    ),
    (
        "stays_in_bounds",
        broken(LeastSquares, minimise=lambda it, *_: replace(it, point=it.point + 1)),
        "outside the bounds",
    ),
    (
        "reports_the_value_of_its_point",
        broken(LeastSquares, minimise=lambda it, *_: replace(it, value=0)),
        "`value`",
    ),
    (
        "repeats_with_a_seed",
        broken(LeastSquares, minimise=lambda it, *_: replace(it, point=it.point / next(calls))),
        "Two runs differ",
    ),
    (
        "copes_with_an_infinite_objective",
        broken(LeastSquares, minimise=lambda it, problem, _: replace(it, point=problem.upper)),
        "worse than it started",
    ),
    (
        "leaves_its_input_unchanged",
        broken(LeastSquares, minimise=lambda it, problem, _: scribble(problem.start, it)),
        "changed the start",
    ),
    (
        "details_can_be_stored",
        broken(LeastSquares, minimise=lambda it, *_: replace(it, details={"x": it.point})),
        "JSON",
    ),
    ("recognises_its_sample", broken(TableReader, can_read=lambda *_: False), "declines"),
    (
        "labels_years_and_ages",
        broken(TableReader, read=lambda it, _: Table(it.values.drop_vars("age"))),
        "no `age` labels",
    ),
    (
        "can_be_asked_about_anything",
        broken(TableReader, can_read=lambda _, given: bool(Path(given.content))),
        "must never raise",
    ),
    (
        "refuses_damaged_files_clearly",
        broken(TableReader, read=lambda it, _: it.values[2]),
        "should raise DataError",
    ),
    (
        "gives_a_valid_stock",
        broken(SteadyCohorts, simulate=lambda it, _: (it[1], it[1])),
        "not a stock",
    ),
    (
        "gives_the_true_abundance",
        broken(SteadyCohorts, simulate=lambda it, _: (it[0], xr.Dataset())),
        "`abundance`",
    ),
    (
        "repeats_with_a_seed",
        broken(SteadyCohorts, simulate=lambda it, _: (it[0] * next(calls), it[1])),
        "Two runs differ",
    ),
    (
        "gives_a_rate_for_each_stock_size",
        broken(HockeyStick, fishing_mortality=lambda _, size: 0.2 if size > 1 else 0),
        "array",
    ),
    (
        "rate_is_finite_and_not_negative",
        broken(HockeyStick, fishing_mortality=lambda it, size: it / size),
        "biomass of \\[0",
    ),
    (
        "leaves_its_input_unchanged",
        broken(HockeyStick, fishing_mortality=lambda it, size: scribble(size, it)),
        "changed",
    ),
    (
        "series_are_those_of_the_stock",
        broken(Kalman, estimate=lambda it, *_: it.assign(series_age=it["series_age"] + 1)),
        "to find the series",
    ),
    (
        "jobs_survive_another_process",
        broken(RunsTest, collect=lambda it, *_: it.assign(extra=next(calls))),
        "Two runs differ",
    ),
    ("parameters_are_well_formed", broken(Ricker, breakpoint="c"), "not a parameter"),
    ("median_is_finite_and_above_zero", broken(Ricker, median=lambda it, *_: it - 1), "Narrow"),
    (
        "each_median_depends_on_its_own_parents_alone",
        broken(Ricker, median=lambda it, *_: it / it.mean()),
        "changes with the other parents",
    ),
    ("starts_near_the_typical_recruits", broken(Ricker, median=lambda it, *_: 1e3 * it), "about 1"),
    ("rounding_keeps_near_the_median", broken(Ricker, rounded=lambda it, *_: 2 * it), "far from"),
    ("works_in_an_assessment", broken(Ricker, rounded=fail), "boom"),
    ("quota_is_finite_and_not_negative", broken(IndexTrend, quota=lambda it, _: -it), "quota is"),
    ("has_no_memory", broken(IndexTrend, quota=lambda *_: next(calls)), "earlier calls"),
    ("labels_are_distinct", broken(RunsTest, jobs=lambda it, _: list(it) * 2), "one label"),
    (
        "leaves_its_input_unchanged",
        broken(RunsTest, derive=lambda it, result: scribble(result["abundance"], it)),
        "changed the stock or the result",
    ),
    (
        "dataset_and_tables_can_be_stored",
        broken(RunsTest, tables={"runs": ("year",)}),
        "to list the table 'runs'",
    ),
    (
        "jobs_are_distinct",
        broken(RunsTest, jobs=lambda *_: [(i, lambda: i) for i in (1, 2)]),  # noqa: B023
        "functools.partial",
    ),
    ("methods_are_spelt_right", broken(RunsTest, warning=list), "Did you mean `warnings`"),
    ("can_be_shown_in_the_report", broken(RunsTest, warnings=lambda *_: "Bad."), "list of"),
]


@pytest.fixture
def sample(tmp_path):
    path = tmp_path / "catch.csv"
    path.write_text("year,1,2\n2001,5,3\n2002,6,2\n2003,7,1\n")
    return path


@pytest.mark.parametrize(("check", "component", "message"), CASES, ids=[case[0] for case in CASES])
def test_a_broken_component_fails(check, component, message, sample):
    if isinstance(component, Observation):
        sample.write_text("year,count,hauls\n2001,5,3\n2002,6,2\n2003,7,1\n")
    with pytest.raises(AssertionError, match=message):
        checks(component, sample=sample)[check]()


def test_every_check_has_a_broken_component(sample):
    def function(check, component):
        return checks(component, sample=sample)[check].func

    offered = {function(name, it) for _, it, _ in CASES for name in checks(it, sample=sample)}
    assert offered == {function(name, it) for name, it, _ in CASES}


def test_misuse_is_explained():
    with pytest.raises(ff.PluginError, match="Pass an instance"):
        checks(Constant)
    with pytest.raises(ff.PluginError, match="`sample`"):
        checks(TableReader())
