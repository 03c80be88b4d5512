"""Tables that read well, but are not what their keys say."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fishframe as ff
from tests.stock.tables import warnings_of

YEARS, AGES = range(2001, 2013), range(1, 7)
NOISE = np.random.default_rng(0).lognormal(0, 0.2, (3, 12, 6))
CATCH = pd.DataFrame(NOISE[0] * [300, 900, 1200, 800, 400, 500], YEARS, AGES)
WEIGHT = pd.DataFrame(NOISE[1] ** 0.2 * [0.2, 0.5, 0.8, 1.1, 1.4, 1.8], YEARS, AGES)
TRAWL = pd.Series(400 * NOISE[2, :, 0], YEARS)
ERROR = pd.Series(0.2 * NOISE[2, :, 1], YEARS)
SHARES = CATCH.div(CATCH.sum(axis=1), axis=0)


def sources_of(stock):
    return stock["source"].values.tolist()


def test_a_sound_stock_has_no_warning():
    indices = pd.DataFrame({"trawl": TRAWL, "acoustic": ERROR})
    assert not warnings_of(ff.read_stock(catch=CATCH, stock_weight=WEIGHT, indices=indices))


@pytest.mark.parametrize("across", [False, True])
@pytest.mark.parametrize(
    ("name", "column"),
    [
        *((name, ERROR) for name in ("CV", "SE", "sd", "Sigma", "trawl_cv", "trawlSE", "se(log)")),
        *((name, ERROR) for name in ("upper 95% CI", "trawl.lo", "std. error", "effort", "cv1")),
        ("flat", TRAWL * 0 + 0.2),
        ("number", pd.Series(range(12), YEARS)),
    ],
)
def test_what_is_no_index_is_left_out_until_the_study_names_it(name, column, across):
    indices = pd.DataFrame({"trawl": TRAWL, name: column})
    data = {"catch": CATCH, "indices": indices.T if across else indices}
    stock = ff.read_stock(**data)
    assert sources_of(stock) == ["trawl"]
    assert f"'{name}' in the `indices` table is left out" in warnings_of(stock)
    assert sources_of(ff.read_stock(**data, sources={name: {}})) == ["trawl", name]
    assert not warnings_of(ff.read_stock(**data, sources={name: {"exclude": True}}))


@pytest.mark.parametrize("name", ["SD 22-24", "SE Iceland"])
def test_an_area_with_the_name_of_an_error_is_kept_with_a_warning(name):
    stock = ff.read_stock(catch=CATCH, indices=pd.DataFrame({"trawl": TRAWL, name: ERROR}))
    assert sources_of(stock) == ["trawl", name]
    assert "suggests a measure of error" in warnings_of(stock)


def test_a_table_of_only_cvs_is_no_index():
    with pytest.raises(ff.DataError, match="holds no index"):
        ff.read_stock(catch=CATCH, indices=ERROR.rename("CV"))
    with pytest.raises(ff.DataError, match="only column of values is 'cv'"):
        ff.read_stock(catch=CATCH, indices={"trawl": ERROR.rename("cv")})


@pytest.mark.parametrize("across", [False, True])
def test_the_ages_of_one_survey_do_not_pass_for_sources(across):
    stock = ff.read_stock(catch=CATCH, indices=CATCH.T if across else CATCH)
    assert "If they are the ages of one survey" in warnings_of(stock)


@pytest.mark.parametrize(
    "data",
    [
        {"catch": SHARES.round(2)},
        {"catch": SHARES.T},
        {"catch": CATCH, "abundance": SHARES},
        {"catch": CATCH, "indices": {"trawl": SHARES}},
    ],
)
def test_proportions_are_refused_as_numbers(data):
    with pytest.raises(ff.DataError, match=r"every year sums to 1, .*proportions"):
        ff.read_stock(**data)


@pytest.mark.parametrize("whole", [1, 100])
def test_proportions_and_totals_give_the_catch_before_any_age_is_cut(whole):
    data = {"catch_proportions": whole * SHARES, "catch_weight": WEIGHT, "ages": (2, 5)}
    by_number = ff.read_stock(**data, total_catch=CATCH.sum(axis=1))
    by_weight = ff.read_stock(**data, total_catch_biomass=(CATCH * WEIGHT).sum(axis=1))
    for stock in (by_number, by_weight):
        assert_allclose(stock["catch"], CATCH.loc[:, 2:5])
        assert not warnings_of(stock)


def test_proportions_need_a_total_for_each_year():
    with pytest.raises(ff.ConfigError, match="exactly one of `total_catch`"):
        ff.read_stock(catch_proportions=SHARES)
    with pytest.raises(ff.DataError, match="no value in 2001"):
        ff.read_stock(catch_proportions=SHARES, total_catch=TRAWL.iloc[1:])


@pytest.mark.parametrize(
    ("data", "warning"),
    [
        ({"catch": 100 * SHARES}, "every year sums to 100"),
        ({"catch": WEIGHT}, "rises with every age, as weights do"),
        ({"stock_weight": CATCH / np.array(AGES)}, "mean weight of one fish"),
        ({"maturity": [0.9, 0.5, 0.3, 0.2, 0.2, 0.2]}, "falls with age"),
        ({"natural_mortality": [0, 0.3, 0.7, 1, 1, 1]}, "as maturity does"),
        ({"natural_mortality": 20}, "not a percentage"),
        ({"stock_weight": WEIGHT, "catch_weight": 1000 * WEIGHT}, "both have the same unit"),
        ({"catch": CATCH.mul([1] * 6 + [1000] * 6, axis=0)}, "from the year before in 2007"),
        ({"ages": (0, 9), "plus_group": True}, "no ages 0 or 7-9. The stock has the ages 1-6+"),
    ],
)
def test_an_unlikely_table_is_warned_of(data, warning):
    assert warning in warnings_of(ff.read_stock(**{"catch": CATCH, **data}))


def test_one_file_under_two_keys_is_warned_of(tmp_path):
    CATCH.to_csv(path := tmp_path / "catch.csv", index_label="year")
    assert "are the same table" in warnings_of(ff.read_stock(catch=path, abundance=path))


def test_cvs_in_percent_are_refused():
    with pytest.raises(ff.DataError, match=r"Write a CV of 20% as 0\.2"):
        ff.read_stock(catch=CATCH, catch_cv=100 * ERROR)


@pytest.mark.parametrize(
    ("catch", "other"),
    [(CATCH.values, CATCH.values.T), (CATCH.values.T, CATCH), (CATCH, CATCH.values[2:].T)],
)
def test_a_transposed_bare_matrix_is_refused(catch, other):
    with pytest.raises(ff.DataError, match=r"is \d+ by \d+ where `catch` is .* may be transposed"):
        ff.read_stock(catch=catch, abundance=other, first_year=2001, first_age=1)


def test_a_short_bare_survey_is_not_taken_for_a_transposed_one():
    stock = ff.read_stock(catch=CATCH, abundance=CATCH.values[:3], first_year=2001, first_age=1)
    assert_array_equal(stock["abundance"][:3], CATCH.values[:3])


def test_a_zero_weight_is_a_gap():
    weight = WEIGHT.copy()
    weight.loc[2011:, 5:] = 0
    stock = ff.read_stock(catch=CATCH, stock_weight=weight)
    assert_array_equal(stock["stock_weight"], weight.replace(0, np.nan).ffill())
    assert "`stock_weight` is 0 at ages 5-6 in 2011-2012" in warnings_of(stock)


def test_an_age_that_is_never_weighed_keeps_its_zero():
    stock = ff.read_stock(catch=CATCH, stock_weight=[0, 1, 2, 3, 4, 5])
    assert (stock["stock_weight"].sel(age=1) == 0).all()
    assert "is 0 at age 1 in every year" in warnings_of(stock)


@pytest.mark.parametrize("filler", [0, np.nan])
def test_a_plus_group_that_moved_is_warned_of_until_the_stock_is_folded_there(filler):
    catch = CATCH.copy()
    catch.loc[2008:, 4] = catch.loc[2008:, 4:].sum(axis=1)
    catch.loc[2008:, 5:] = filler
    warning = warnings_of(ff.read_stock(catch=catch, plus_group=True))
    assert "past age 4 in 2008-2012. Its plus group may have moved" in warning
    assert "set ages = [1, 4]" in warning
    assert "moved" not in warnings_of(ff.read_stock(catch=catch, plus_group=True, ages=(1, 4)))


def test_years_in_which_no_old_fish_were_caught_are_no_moved_plus_group():
    catch = CATCH.copy()
    catch.loc[2008:, 6] = 0
    assert not warnings_of(ff.read_stock(catch=catch, plus_group=True))


@pytest.mark.parametrize("filler", [0, np.nan])
def test_padding_is_not_taken_for_the_plus_group(filler):
    catch, weight = (
        table.reindex(columns=range(1, 10), fill_value=filler) for table in (CATCH, WEIGHT)
    )
    stock = ff.read_stock(catch=catch, catch_weight=weight, plus_group=True)
    assert_array_equal(stock["catch"], CATCH)
    assert_array_equal(stock["catch_weight"], WEIGHT)
    assert "no fish at age 7-9 in any year" in warnings_of(stock)
    assert "set ages = [1, 6]" in warnings_of(ff.read_stock(catch=catch))


def test_folding_conserves_the_landings_and_the_discards():
    share = pd.DataFrame(np.minimum(0.7 * NOISE[2], 1), YEARS, AGES)
    parts = {"landings_weight": WEIGHT, "discard_weight": (WEIGHT / 2).where(share < 1, 0)}
    units = {"numbers": "thousands", "biomass": "tonnes"}
    stock = ff.read_stock(
        catch=CATCH, landed_share=share, **parts, plus_group=True, ages=(1, 3), units=units
    )
    landed = stock["catch"] * stock["landed_share"]
    assert_allclose(
        (landed * stock["landings_weight"]).sum(), (CATCH * share * WEIGHT).values.sum()
    )
    discards = (stock["catch"] - landed) * stock["discard_weight"]
    assert_allclose(discards.sum(), (CATCH * (1 - share) * WEIGHT / 2).values.sum())
    assert json.loads(stock.attrs["units"]) == units
    assert not warnings_of(stock)
