import numpy as np
import pytest
from numpy.testing import assert_allclose

import fishframe as ff
from tests.plugins.kafka.stocks import absolute, fit, relative, said

ZEROS = {
    "inside": (np.s_[7, 3], "zero at age 9 in 2008"),
    "oldest ages": (np.s_[7, -2:], "zero at ages 14-15 in 2008"),
    "last year": (np.s_[-1, 2], "zero at age 8 in 2020"),
    "last recruits": (np.s_[-1, 0], "zero at age 6 in 2020"),
    "first age": (np.s_[:, 0], "zero at age 6 in 2001-2020"),
    "last age": (np.s_[:, -1], "zero at age 15 in 2001-2020"),
    "closed year": (np.s_[9], "Nothing was caught in 2010"),
    "closed first year": (np.s_[0], "Nothing was caught in 2001"),
    "closed last year": (np.s_[-1], "Nothing was caught in 2020"),
    "moratorium": (np.s_[-7:], "Nothing was caught in 2014-2020"),
}


@pytest.mark.parametrize("terminal", ["recent", "logistic"])
@pytest.mark.parametrize("plus_group", [0, 1])
@pytest.mark.parametrize("case", ZEROS)
def test_zero_catches_give_finite_results_and_a_warning(case, plus_group, terminal):
    cells, warning = ZEROS[case]
    stock = relative().assign_attrs(plus_group=plus_group)
    stock["catch"][cells] = 0
    result = fit(stock, terminal=terminal, young_cohorts=0)
    for name in ("abundance", "spawning_biomass", "predicted_total_abundance"):
        assert (result[f"{name}_lower"] > 0).all()
        assert np.isfinite(result[f"{name}_upper"]).all()
    assert np.isfinite(result["mean_fishing_mortality_upper"]).all()
    assert ((result["fishing_mortality"] == 0) == (stock["catch"] == 0)).all()
    assert warning in said(result)


def test_a_closed_last_year_leaves_the_stock_as_it_was():
    stock = relative()
    fished = fit(stock)
    stock["catch"][-1] = 0
    assert_allclose(fit(stock)["spawning_biomass"], fished["spawning_biomass"], rtol=0.15)


def test_a_gap_in_the_catch_is_refused_with_its_years():
    stock = relative()
    stock["catch"][[4, 5]] = np.nan
    stock["catch"][11, 2:] = np.nan
    with pytest.raises(ff.IncompatibleError, match="missing in 2005-2006, 2012"):
        fit(stock)


def test_an_empty_cell_counts_as_zero_and_is_named():
    stock = relative()
    stock["catch"][4, -2:] = np.nan
    result = fit(stock)
    assert "empty at ages 14-15 in 2005" in said(result)
    assert_allclose(
        result["abundance"], fit(stock.assign(catch=stock.catch.fillna(0)))["abundance"]
    )


@pytest.mark.parametrize("left", [0, 2])
def test_a_source_with_too_few_values_equals_a_removed_one(left):
    stock = relative()
    stock["index"][0, : 20 - left] = np.nan
    result, removed = fit(stock), fit(stock.isel(source=[1, 2]))
    for name in ("total_abundance_upper", "predicted_total_abundance"):
        assert_allclose(result[name], removed[name])
    assert result.attrs["aic"] == pytest.approx(removed.attrs["aic"])
    assert "'eggs' is left out" in said(result)


def test_a_zero_index_is_a_gap():
    stock = relative()
    stock["index"][1, 10] = 0
    result, gap = fit(stock), fit(stock.assign(index=stock["index"].where(stock["index"] > 0)))
    assert_allclose(result["total_abundance"], gap["total_abundance"])
    assert "'cpue' is zero in 2011" in said(result)


def test_the_smallest_stock_works_and_is_doubted():
    result = fit(relative().isel(year=slice(10, 14), age=[2, 3], source=[1]))
    assert np.isfinite(result["abundance_upper"]).all()
    assert "4 parameters for 4 observations" in said(result)


@pytest.mark.parametrize("factor", [1e-3, 1e3])
def test_a_catchability_in_the_wrong_units_is_doubted(factor):
    stock = absolute()
    assert "hard to believe" in said(fit(stock.assign(catch=stock["catch"] * factor)))


def test_other_doubts_are_raised_only_where_they_apply():
    unsurveyed = relative()
    unsurveyed["index"][:, -4:] = np.nan
    for doubt, result in [
        ("No index covers the last 4 years", fit(unsurveyed)),
        ("barely identify the logistic", fit(relative(), terminal="logistic")),
        ("starts reached this optimum", fit(absolute(), {"starts": 6}, loss="median")),
    ]:
        assert doubt in said(result)
    assert not said(fit(absolute(), {"starts": 6}))


@pytest.mark.parametrize(
    ("change", "model", "message"),
    [
        (None, {"noise": "laplace"}, "Gaussian filter.*'laplace'"),
        (None, {"catch_noise": {"use": "gaussian", "fix": {"scale": 1}}}, "levels of its own"),
        (None, {"natural_mortality": "u-shaped"}, "67 free parameters.*young_ages = 0"),
        (None, {"estimator": {"use": "kafka", "young_cohorts": 11}}, "at most 10"),
        (lambda stock: stock.drop_vars("maturity"), {}, "'eggs'.*needs `maturity`"),
        (lambda stock: stock.assign(maturity=0 * stock.maturity), {}, "'eggs'.*have none"),
        (lambda stock: stock.isel(year=slice(7)), {}, "3 or more values"),
    ],
)
def test_what_cannot_work_is_refused_before_the_fit(change, model, message):
    with pytest.raises(ff.IncompatibleError, match=message):
        ff.assess(change(relative()) if change else relative(), **model)
