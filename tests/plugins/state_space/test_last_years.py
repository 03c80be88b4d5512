"""What `state-space` tells advice and strategy evaluation about closures and the last years."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import fishframe as ff
from fishframe.study.api.assessment import model_for


@pytest.fixture
def stock():
    return ff.simulate("surveys-at-age", seed=1, years=20, ages=6)[0]


def fit(stock, **options):
    return ff.assess(stock, estimator={"use": "state-space", **options})


def test_a_fishable_index_loses_its_closed_years_with_a_warning(stock):
    stock["catch"].loc[2008:2009] = 0
    stock["index_at_age"].loc["autumn"] = np.nan
    stock["measures"] = ("source", ["numbers", "fishable-biomass"])
    whole = fit(stock, closed_years=["2008-2009"])
    stock["index"].loc["autumn", 2008:2009] = np.nan
    cut = fit(stock, closed_years=["2008-2009"])
    assert "'autumn' in 2008-2009 are left out" in whole.attrs["warnings"]
    assert "are left out" not in cut.attrs["warnings"]
    assert_allclose(whole["abundance"], cut["abundance"])


def test_the_steps_of_f_have_the_covariance_of_their_groups(stock):
    stock["catch"].loc[:, 1] = 0
    fixed = {"f_sd[2]": 0.3, "f_sd[3-6]": 0.1, "f_correlation": 0.5}
    result = fit(stock, f_groups=["2", "3-4", "5+"], f_sd_groups=["2", "3+"], fix=fixed)
    covariance = result["f_step_covariance"].values
    assert not covariance[0].any()
    assert_allclose(covariance[1], [0, 0.09, 0.015, 0.015, 0.0075, 0.0075])
    assert_allclose(covariance[2], [0, 0.015, 0.01, 0.01, 0.005, 0.005])


def test_a_truth_reports_the_share_of_its_catch_that_the_last_year_did(stock):
    entries = [{"years": "2010-2014", "ages": "1-2"}, {"years": "2005-2013", "ages": "3+"}]
    options = {"catch_multipliers": entries, "fix": {"catch_multiplier": 1.25}}
    model = model_for(stock, 0, {"estimator": {"use": "state-space", **options}})
    result = fit(stock, **options)
    assert_allclose(result["reported_share"], [0.8, 0.8, 1, 1, 1, 1])
    truths = model.estimator.draw_truths(stock, model, result, 2, np.random.default_rng(0))
    assert_allclose(truths.observation_model.catchability[0, :6], [0.8, 0.8, 1, 1, 1, 1])


def test_a_continued_model_has_the_later_closures_and_keeps_its_last_multiplier(stock):
    options = {"catch_multipliers": ["2000", "2005-2010"], "closed_years": ["2011+"]}
    options["fix"] = {"catch_multiplier[2005-2010]": 2}
    real = stock.sel(year=slice(2011)).copy(deep=True)
    real["catch"].loc[2011] = 0
    estimator = model_for(real, 0, {"estimator": {"use": "state-space", **options}}).estimator
    stock["catch"].loc[[2011, 2013]] = 0
    result = ff.assess(stock, estimator=estimator.continued(2010, [2011, 2013]))
    fishing = result["fishing_mortality"]
    assert result["year"][(fishing == 0).all("age")].values.tolist() == [2011, 2013]
    total = fishing + result["natural_mortality"]
    removed = result["abundance"] * fishing / total * (1 - np.exp(-total))
    ratio = removed.sel(age=3) / result["fitted"].sel(series="catch age 3")
    assert_allclose(ratio.sel(year=[2004, 2005, 2012, 2014]), [1, 2, 2, 2])


def future_sds(stock, **options):
    """Those of the catch at its first age, over its fitted `catch_sd`, in some draws."""
    model = model_for(stock, 0, {"estimator": {"use": "state-space", **options}})
    result = fit(stock, **options)
    truths = model.estimator.draw_truths(stock, model, result, 50, np.random.default_rng(0))
    (name,) = (it for it in result["parameter"].values if it.startswith("estimator.catch_sd"))
    return truths.observation_model.sd[:, 0] / float(result["parameter_value"].loc[name])


def test_years_that_are_switched_off_do_not_set_the_future_sd(stock):
    stock["catch_precision"] = stock["catch"] * np.nan
    stock["catch_precision"][:8] = 0.01
    sds = future_sds(stock, catch_absolute_precisions=True)
    assert np.median(sds) == pytest.approx(1, abs=0.15) and sds.std() > 0


@pytest.mark.parametrize(("years", "factor"), [("2014", 1), ("1995-2004", 1), ("2010+", 5)])
def test_an_extra_sd_goes_on_only_if_most_of_the_last_years_have_it(stock, years, factor):
    extra = {"odd": [{"source": "catch", "years": years, "ages": "1"}]}
    sds = future_sds(stock, extra_sd=extra, fix={"extra_sd": 5, "catch_sd": 0.2})
    assert_allclose(sds, factor)


def test_known_cvs_give_the_future_their_mean(stock):
    stock["catch_cv"] = stock["catch"] * 0 + 0.2
    stock["catch_cv"][:10] = 0.6
    expected = np.sqrt(np.log1p(np.square([0.2, 0.6]))).mean()
    assert_allclose(future_sds(stock, fix={"catch_sd": 0.5}), expected)
