"""Tables of different spans meet by their labels."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

import fishframe as ff
from tests.stock.tables import CATCH, table, warnings_of


def test_tables_are_aligned_by_label():
    weight = table(range(1998, 2009), range(7))
    survey = table(range(2002, 2006), range(2, 5))
    stock = ff.read_stock(catch=CATCH, abundance=survey, stock_weight=weight)
    assert_array_equal(stock["year"], range(2001, 2006))
    for name, given in {"catch": CATCH, "abundance": survey, "stock_weight": weight}.items():
        assert_array_equal(stock[name], given.reindex(stock["year"], columns=stock["age"]))
    assert_array_equal(stock["catch_weight"], stock["stock_weight"])
    assert not warnings_of(stock)


def test_a_year_absent_from_the_catch_is_missing():
    stock = ff.read_stock(catch=CATCH.drop(2002))
    assert_array_equal(stock["catch"], CATCH.drop(2002).reindex(CATCH.index))
    assert "no values in 2002" in warnings_of(stock)


def test_the_years_end_with_the_last_observation_that_is_used():
    indices = pd.DataFrame({"a": [1, 2, np.nan], "b": [1, 2, 3]}, index=[2004, 2005, 2006])
    data = {"catch": CATCH.reindex(range(2001, 2010)), "indices": indices}
    assert ff.read_stock(**data)["year"][-1] == 2006
    assert ff.read_stock(**data, sources={"b": {"exclude": True}})["year"][-1] == 2005
    assert ff.read_stock(**data, years=(2002, 2004))["year"][-1] == 2004


def test_a_vast_span_only_trims():
    vast = (-(10**30), 10**30)
    assert ff.read_stock(catch=CATCH, years=vast, ages=vast).equals(ff.read_stock(catch=CATCH))


def test_gaps_are_filled_forward_and_backward_only_at_the_start():
    weight = table(range(2000, 2004), range(1, 5))
    weight.loc[2001, 1] = weight.loc[2002, 2] = weight.loc[:2001, 3] = np.nan
    stock = ff.read_stock(catch=CATCH, stock_weight=weight)
    filled = stock["stock_weight"].to_pandas()
    assert filled.loc[2001, 1] == weight.loc[2000, 1]
    assert filled.loc[2002, 2] == weight.loc[2001, 2]
    assert filled.loc[2001, 3] == weight.loc[2002, 3]
    assert_array_equal(filled.loc[2004], weight.loc[2003])
    assert "`stock_weight` has no value at ages 1, 3 in 2001, 2004; age 2" in warnings_of(stock)


def test_catch_weights_are_not_missed_after_the_last_catch():
    survey = table(range(2001, 2006), range(1, 5))
    stock = ff.read_stock(catch=CATCH, abundance=survey, catch_weight=CATCH, stock_weight=survey)
    assert_array_equal(stock["catch_weight"][-1], CATCH.loc[2004])
    assert not warnings_of(stock)


@pytest.mark.parametrize("maturity", [[0.5, 0.8], [0, 0.5, 0.8, 1]])
def test_a_list_is_for_the_trimmed_ages_or_for_all(maturity):
    stock = ff.read_stock(catch=CATCH, maturity=maturity, ages=(2, 3))
    assert_array_equal(stock["maturity"], [[0.5, 0.8]] * 4)


def test_catch_biomass_becomes_numbers():
    biomass = CATCH * [0, 2, 4, 8]
    stock = ff.read_stock(catch_biomass=biomass, catch_weight=[0, 2, 4, 8])
    assert_array_equal(stock["catch"], CATCH * [0, 1, 1, 1])


def test_a_stock_survives_netcdf(tmp_path):
    indices = pd.DataFrame({"A/B & C": 1.5, "Минтай": 2.5}, index=CATCH.index)
    stock = ff.read_stock(catch=CATCH.drop(2002), indices=indices, natural_mortality=0.2)
    stock.to_netcdf(tmp_path / "stock.nc", engine="h5netcdf")
    xr.testing.assert_identical(xr.load_dataset(tmp_path / "stock.nc", engine="h5netcdf"), stock)


def test_the_details_are_of_the_table_as_given():
    stock = ff.read_stock(catch=CATCH, years=(2002, 2003), natural_mortality=0.2)
    details = json.loads(stock.attrs["tables"])
    assert details["catch"]["years"] == "2001-2004"
    assert float(details["catch"]["total"]) == CATCH.sum(axis=None)
    assert details["natural_mortality"]["from"] == "one number"


FAR = table(range(1950, 1955), range(1, 5))
FAULTS = {
    "no catch": ({"catch": None}, "exactly one of `catch` and `catch_biomass`"),
    "two catches": ({"catch_biomass": CATCH}, "exactly one of"),
    "catch as a number": ({"catch": 5}, "`catch` must be a table of years and ages"),
    "abundance as a list": ({"abundance": [1, 2, 3, 4]}, "`abundance` must be a table of years"),
    "indices as a number": ({"indices": 5}, "`indices` must be a table of years and sources"),
    "no table": ({"maturity": True}, "`maturity` must be a path, a number"),
    "all missing": ({"catch": CATCH * np.nan}, "only missing values"),
    "all zero": ({"catch": CATCH * 0}, "no value above zero"),
    "one year": ({"years": (2002, 2002)}, "two or more years"),
    "years miss": ({"years": (1950, 1960)}, "does not overlap the catch, which has 2001-2004"),
    "years backward": ({"years": (2004, 2001)}, "runs backward"),
    "early weights": ({"stock_weight": FAR}, "1950-1954, which do not overlap"),
    "late survey": ({"abundance": FAR.rename(lambda year: year + 60)}, "do not overlap"),
    "early indices": ({"indices": FAR[1].rename("trawl")}, "No index .* overlaps"),
    "other ages": ({"abundance": table(CATCH.index, [8, 9])}, "ages 8-9, which do not overlap"),
    "age lacking": ({"stock_weight": CATCH[[1, 2, 3]]}, "`stock_weight` has no value at age 4"),
    "negative weight": ({"stock_weight": [1, -2, 3, 4]}, "-2, but `stock_weight` cannot be neg"),
    "percentages": ({"maturity": CATCH}, "at year 2001, age 1, but `maturity` is a share"),
    "short list": ({"maturity": [0, 1, 1], "ages": (2, 3)}, "lists 3 values.*2-3 or 1-4"),
    "mean f": ({"mean_f_ages": (3, 9)}, "within the stock's ages, 1-4"),
    "no weights": ({"catch": None, "catch_biomass": CATCH}, "needs `catch_weight`"),
    "zero weight": (
        {"catch": None, "catch_biomass": CATCH, "catch_weight": [0, 1, 2, 3]},
        "`catch_weight` is 0 at age 1 in 2001-2004",
    ),
    "long together": (
        {"abundance": table([2004, 2502], [1, 2]).rename_axis("year")},
        "2001-2502, and the limit",
    ),
    "sources alone": ({"sources": {"trawl": {}}}, "the data has no `indices`"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_is_explained(fault):
    data, message = FAULTS[fault]
    with pytest.raises(ff.FishframeError, match=message):
        ff.read_stock(**{"catch": CATCH, **data})
