import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import fishframe as ff

EXACT = dict.fromkeys(["effort_sd", "catch_sd", "eggs_sd", "cpue_sd", "trawl_sd"], 0)


def test_without_noise_it_follows_the_papers_equations():
    stock, truth = ff.simulate("unreported-catch", last_catch_factor=3, **EXACT)
    n, catch, ages = truth["abundance"].values, truth["catch"].values, np.arange(6, 16)
    first = 1 - 1 / (1 + np.exp(0.8 * (7 - np.arange(1, 16))))
    assert_allclose(n[0], 1000 * first[5:] / first.sum())
    assert_allclose(catch, n * 0.7**0.2 * np.exp(-0.02) / (1 + np.exp(0.8 * (11 - ages))))
    assert_allclose(n[1:, 1:], (0.7 * n - 0.7**0.8 * catch)[:-1, :-1])
    assert_allclose(stock["catch"][:-1], 0.7 * catch[:-1])
    assert_allclose(stock["catch"][-1], 2.1 * catch[-1])
    mature = n @ (1 / (1 + np.exp(1.1 * (7 - ages))))
    indices = [5e5 * 0.7 * mature, 2e-4 * 0.7**0.2 * n.sum(1), 1e-6 * 0.7**0.5 * n.sum(1)]
    assert_allclose(stock["index"][:, 5:], np.array(indices)[:, 5:])
    assert stock["index"][:, :5].isnull().all()


def test_recruits_come_from_the_eggs_of_six_years_before():
    stock, truth = ff.simulate("unreported-catch", first_mature_age=6, unobserved_years=0, **EXACT)
    assert_allclose(truth["recruits"][6:], stock["index"].sel(source="eggs")[:-6] * 2e-5 * 0.7**5)


def test_a_seed_repeats_and_gaps_leave_the_other_values_alone():
    whole, again, gappy = (
        ff.simulate("unreported-catch", seed=3, gap_probability=p)[0] for p in (0, 0, 0.3)
    )
    xr.testing.assert_identical(whole, again)
    assert gappy["index"].count() < whole["index"].count()
    xr.testing.assert_equal(gappy["index"].fillna(whole["index"]), whole["index"])


def test_it_refuses_a_stock_with_no_index():
    with pytest.raises(ff.ConfigError, match="unobserved_years"):
        ff.simulate("unreported-catch", years=5)
