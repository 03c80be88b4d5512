"""Further tables, total catches, and the biology as it was given."""

import tomllib

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import fishframe as ff
from fishframe.interfaces import Imported, given_biology, last_year, rows_of
from fishframe.output.stock_files import stock_files
from fishframe.stock import DataSettings, assemble
from fishframe.study.api.importing import study_files
from tests.stock.tables import warnings_of

YEARS = range(2001, 2007)
CATCH = pd.DataFrame([[50.0 + y, 30.0 + y, 9.0 + y] for y in range(6)], YEARS, [1, 2, 3])
WEIGHT = pd.DataFrame([[1.0 + y / 10, 2.0, 3.0] for y in range(10)], range(2001, 2011), [1, 2, 3])
TAGS = {"year": [2002, 2003, 2003], "release_area": ["north", "far south", ""]}
TAGS |= {"age": [1, 2, 3], "count": [1.5, np.nan, 0.0]}


def read(table, **data):
    return rows_of(ff.read_stock(catch=CATCH, tables={"tags": table}, **data), "tags")


def assert_are_the_tags(rows):
    assert list(rows) == list(TAGS) and rows["year"].dtype.kind == "i"
    for name, column in TAGS.items():
        assert_array_equal(rows[name], column)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("year,release_area,age,count|2002,north,1,1.5|2003,far south,2,|2003,,3,0", "utf-8"),
        (
            "Merker; 2020||År ; Release Area;Alder;COUNT|2002;north;1;1,5|;;;|"
            "2003;far south;2;-|2003;NA;3+;0|Total;;;1,5|Source: our own",
            "cp1252",
        ),
        (
            '"year" "release.area" "age" "count"|"1" 2002 "north" 1 1.5|'
            '"2" 2003 "far south" 2 NA|"3" 2003 NA 3 0',
            "utf-8",
        ),
        (
            "\tГод\trelease area\tВозраст\tcount|0\t2002\tnorth\t1\t1.5|"
            "1\t2003\tfar south\t2\t-999|2\t2003\t\t3\t0",
            "utf-16",
        ),
    ],
)
def test_a_table_is_read_in_any_dialect(tmp_path, text, encoding):
    (tmp_path / "tags.csv").write_text(text.replace("|", "\n"), encoding)
    assert_are_the_tags(read(tmp_path / "tags.csv"))


def test_a_table_may_be_a_frame_or_columns():
    for given in (TAGS, pd.DataFrame(TAGS), pd.DataFrame(TAGS).set_index("year")):
        assert_are_the_tags(read(given))
    assert read(TAGS, years=(2003, 2006))["age"].tolist() == [2, 3]


def test_a_table_may_be_a_sheet(tmp_path):
    pd.DataFrame(TAGS).to_excel(tmp_path / "book.xlsx", sheet_name="Tags", startrow=2)
    assert_are_the_tags(read(f"{tmp_path}/book.xlsx#Tags"))


def test_only_one_of_two_years_is_the_year():
    rows = read({"Year (release)": [2001], "Year": [2003], "Age (years)": [2]})
    assert list(rows) == ["year_release", "year", "age"]


def test_two_spellings_of_a_label_give_a_warning():
    stock = ff.read_stock(catch=CATCH, tables={"tags": TAGS | {"gear": ["Trap", "trap.", "line"]}})
    assert "'trap.' and 'Trap' are taken as two labels" in warnings_of(stock)


def test_a_column_may_be_negative():
    heat = [-1.0, -0.4, 2.0]
    assert read({"year": [2001, 2002, 2003], "heat": heat})["heat"].tolist() == heat


def test_minus_one_is_a_value_with_a_warning():
    table = {"year": [2001, 2002, 2003], "phase": [-1, 1, -999]}
    stock = ff.read_stock(catch=CATCH, tables={"climate": table})
    assert_array_equal(rows_of(stock, "climate")["phase"], [-1, 1, np.nan])
    assert "'-1' is taken as a true value of 'phase'" in warnings_of(stock)


def test_a_warning_of_gaps_says_which_models_estimate_them():
    stock = ff.read_stock(catch=CATCH, natural_mortality=WEIGHT.drop(2003) / 10)
    assert "not so in a model that fits the table" in warnings_of(stock)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ({"year": [2001.5], "n": [1]}, "'2001.5' is not a year"),
        ({"year": [2001, 2002, 2003], "n": [1, "1O", 3]}, "row 3, column 2: '1O' is not a number"),
        ({"year": [2001], "N": [1], "n": [2]}, "both name the column 'n'"),
        ({"year": [2001, 2002], "n": [1]}, "same length"),
    ],
)
def test_a_faulty_table_is_refused(table, words):
    with pytest.raises(ff.DataError, match=words):
        read(table)


def test_an_import_writes_its_tables(tmp_path):
    imported = Imported("cod", {"catch": CATCH.rename_axis("year"), "tables": {"tags": TAGS}})
    (tmp_path / "data").mkdir()
    for name, content in study_files(imported, "here").items():
        (tmp_path / name).write_bytes(content)
    data = tomllib.loads((tmp_path / "study.toml").read_text())["data"]
    assert_are_the_tags(rows_of(assemble(DataSettings(**data), tmp_path), "tags"))


def test_a_stock_is_written_with_its_tables_and_totals(tmp_path):
    stock = ff.read_stock(catch=CATCH, total_catch=pd.Series({2007: 90.0}), tables={"tags": TAGS})
    files, text = stock_files(stock)
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    assert assemble(DataSettings(**tomllib.loads(text)["data"]), tmp_path).equals(stock)


def test_a_total_counts_only_in_years_without_ages():
    landings = pd.Series(90.0, range(2003, 2008))
    stock = ff.read_stock(catch=CATCH.drop(2004), total_landings=landings, abundance=9 * CATCH)
    assert stock["total_landings"].dropna("year")["year"].values.tolist() == [2004, 2007]
    assert last_year(stock) == 2007 and stock["catch"].loc[2007].isnull().all()
    assert "`total_landings` is not used in 2003, 2005-2006" in warnings_of(stock)
    assert "taken as missing" not in warnings_of(stock)
    with pytest.raises(ff.IncompatibleError, match="only a total, as in 2004, 2007"):
        ff.assess(stock, estimator="kalman")


def test_proportions_use_a_lone_total_only_when_asked():
    data = {"catch_proportions": CATCH, "total_catch": pd.Series(90.0, range(2001, 2008))}
    stock = ff.read_stock(**data)
    assert last_year(stock) == 2006 and "total_catch" not in stock
    assert "totals_without_ages = true" in warnings_of(stock)
    asked = ff.read_stock(**data, totals_without_ages=True)
    assert last_year(asked) == 2007 and asked["total_catch"].count() == 1


def test_the_biology_as_given_has_its_gaps_and_its_own_end():
    weight = WEIGHT.copy()
    weight.loc[2002, 2], weight.loc[2008, 1], weight.loc[2010] = 0.0, np.nan, np.nan
    stock = ff.read_stock(catch=CATCH, stock_weight=weight, catch_weight=WEIGHT.loc[:2004])
    years, table = given_biology(stock, "stock_weight")
    assert years.tolist() == weight.index.tolist()
    assert_array_equal(table, weight.where(weight > 0))
    stock["catch_weight"].loc[2001, 1] = 7.0
    years, table = given_biology(stock, "catch_weight")
    assert years[-1] == 2004 and table[0, 0] == 7.0
    assert given_biology(stock.sel(year=slice(2003)), "stock_weight")[0][-1] == 2003
