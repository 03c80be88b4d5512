"""KAFKA where its edges are in trouble: the numbers are right, or an alarm has a remedy."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import fishframe as ff
from fishframe.study.settings.plan import read_data
from fishframe.testing.tools import sample_stock
from fishframe_builtin.estimators import Kafka
from tests.plugins.kafka.stocks import fit, relative, said, width
from tests.real_data import DATA, needs_data
from tests.validation.troubled_stocks import TROUBLES, troubled_stock


def ratios(result, truth):
    """The spawning biomass over the true one, and the share of years with that in the interval."""
    lower, ratio, upper = (
        result[f"spawning_biomass{bound}"].values / np.asarray(truth)
        for bound in ("_lower", "", "_upper")
    )
    return ratio, np.mean((lower < 1) & (upper > 1))


def fault(name):
    folder = DATA / "faults" / name
    return read_data(folder / "study.toml")[2], pd.read_csv(folder / "truth.csv").iloc[:, 1]


@pytest.mark.parametrize(
    "trouble", ["ragged old ages", "closed at the end", "nearly closed", "closed and reopened"]
)
def test_the_last_year_is_unbiased_and_covered(trouble):
    stocks = (troubled_stock(TROUBLES[trouble], seed) for seed in range(6))
    ratio, covered = zip(*(ratios(fit(stock), truth) for stock, truth in stocks), strict=True)
    assert np.median(ratio, axis=0)[-1] == pytest.approx(1, abs=0.15)
    assert np.mean(covered) >= 0.9


def test_through_a_closure_the_fish_only_age_and_die():
    stock, _ = troubled_stock(TROUBLES["closed at the end"], 0)
    result = fit(stock)
    correction = result["total_abundance"] / result["unfiltered_total_abundance"]
    numbers = (result["abundance"] / correction).values[-4:]
    alive = numbers[:-1] * np.exp(-stock["natural_mortality"].values[-4:-1])
    alive[:, -2] += alive[:, -1]
    # The unfiltered total lacks the assumed cohort, so the ages agree up to one factor a year.
    factor = numbers[1:, 1:] / alive[:, :-1]
    assert_allclose(factor / factor[:, :1], 1)
    assert result["recruits_assumed"].sum() == 5


def test_an_index_that_falls_below_the_catch_leaves_the_fish_for_it_and_an_alarm():
    stock, _ = troubled_stock(TROUBLES["clean"], 0)
    for name in ("index", "index_at_age"):
        stock[name][0, 8:15] = (stock[name][0, 8:15].T * [0.4, 0.15, 0.05, 0.03, 0.05, 0.15, 0.4]).T
    result = fit(stock, {"starts": 4})
    assert (result["abundance"] > result["catch"]).all()
    assert "The indices and the catch conflict in" in said(result, "alarms")


def test_an_unstated_catch_timing_widens_the_intervals_by_its_effect():
    unsure, sure = fit(relative()), fit(relative(), catch_timing=0.5)
    assert_allclose(unsure["biomass"], sure["biomass"])
    added = np.sqrt(width(unsure, "biomass") ** 2 - width(sure, "biomass") ** 2)
    assert_allclose(added / 2 / 2.026, 0.29 * -np.log(0.7), rtol=0.02)  # Student's t, 37 degrees
    assert Kafka(catch_timing=0.3, catch_timing_sd=0.1).catch_timing_sd == 0.1


def test_a_lightly_fished_stock_has_an_alarm_whose_remedy_helps():
    stock = sample_stock()
    stock["catchability"][0] = 0.5
    options = {"years": 16, "ages": 8, "recruits": 1000.0, "recruit_scale": 0.4}
    truth = ff.simulate("steady-cohorts", **options)[1]["spawning_biomass"]
    assert "start = { oldest_f_ratio = 1 }" in said(fit(stock), "alarms")
    mended = fit(stock, start={"oldest_f_ratio": 1})
    assert ratios(mended, truth)[0][-1] == pytest.approx(1, abs=0.3)
    assert not said(mended, "alarms")


def test_a_missing_year_of_catch_points_to_the_estimator_that_allows_it():
    stock = relative()
    stock["catch"][4] = np.nan
    with pytest.raises(ff.IncompatibleError, match="'state-space'"):
        fit(stock)


@needs_data
def test_sparse_oldest_ages_are_within_15_percent():
    stock, truth = fault("sparse-oldest-ages")
    assert_allclose(ratios(ff.assess(stock), truth)[0], 1, atol=0.15)


@needs_data
def test_a_closed_fishery_is_covered():
    stock, truth = fault("closed-fishery")
    assert ratios(ff.assess(stock), truth)[1] == 1


@needs_data
def test_a_plus_group_that_is_too_young_has_an_alarm_and_an_f_ratio():
    stock, truth = fault("fold-too-young")
    result, mended = fit(stock), fit(stock, fix={"oldest_f_ratio": 1.25})
    assert "oldest_f_ratio" in said(result, "alarms") and not said(mended, "alarms")
    assert min(ratios(it, truth)[1] for it in (result, mended)) >= 0.8
