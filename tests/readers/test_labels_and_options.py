"""Ages in any language, and the encoding, column and range that a table may name."""

from io import BytesIO

import openpyxl
import pytest
import xlwt
from numpy.testing import assert_array_equal

import fishframe as ff
from tests.readers.twins import assert_twin, read
from tests.readers.workbooks import FORMATS, ROWS, workbook

VALUES = [[120, 45, 8], [95, 50, 11]]


def wide(labels, across):
    rows = [["year", *labels], [2001, *VALUES[0]], [2002, *VALUES[1]]]
    if across:
        rows = [["age", 2001, 2002], *list(zip(*rows, strict=True))[1:]]
    return "\n".join(",".join(map(str, row)) for row in rows)


@pytest.mark.parametrize("across", [False, True])
@pytest.mark.parametrize(
    "labels",
    [
        "0歳,1歳,2歳以上",
        "０才,１才,２才＋",
        "0岁,1岁,≥2岁",
        "0,1,2 and older",
        "0,1,+2",
        "0-wr,1-wr,2+ wr",
        "0 ára,1 ára,2 ára og eldri",
        "Age_0,Age_1,Age_2plus",
        "0,1,2+gp",
        "Age0,Age1,Age2P",
        "a0,a1,a2p",
        "0,1,2_pl",
        "age0,age1,age2_and_older",
        "Age0,Age1,Age2PlusGrp",
        "Age.0,Age.1,Age.2.",
    ],
)
def test_an_age_may_have_words_and_a_plus_mark(save, labels, across):
    table = read(save(wide(labels.split(","), across)))
    assert_array_equal(table.values, VALUES)
    assert table.values["age"].values.tolist() == [0, 1, 2]
    assert table.plus_group
    assert not table.warnings


@pytest.mark.parametrize("across", [False, True])
def test_an_unknown_word_on_every_age_is_read_with_a_warning(save, across):
    table = read(save(wide(["umur 1", "umur 2", "umur 3+"], across)))
    assert_array_equal(table.values, VALUES)
    assert "'umur 1' is taken as age 1" in table.warnings[0]


@pytest.mark.parametrize("across", [False, True])
@pytest.mark.parametrize(
    "labels", ["10cm,20cm,30cm", "Q1,Q2,Q3", "1,2,3 lebih", "1,2,>2", "1,2,3-5"]
)
def test_what_may_be_no_age_is_refused_by_name(save, labels, across):
    labels = labels.split(",")
    with pytest.raises(ff.DataError, match=f"'({'|'.join(labels)})' is not an age"):
        read(save(wide(labels, across)))


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("年,産卵量", "cp932"),
        ("year,ｽﾞﾜｲ調査", "cp932"),
        ("year,Fisher’s index", "cp1252"),
        ("year,Šibenik", "cp1252"),
        ("Год,Съёмка", "cp1251"),
    ],
)
def test_the_code_page_is_told_from_the_words(save, text, encoding):
    table = read(save(f"{text}\n2001,5\n2002,6\n", encoding), "indices")
    assert table.values["source"].values.tolist() == text.split(",")[1:]


def test_a_garbled_name_points_to_the_encoding_which_a_table_may_name(save):
    catch = save(wide([1, 2, 3], False), name="catch.csv")
    index = save("year,产卵量\n2001,5\n2002,6\n", "gbk")
    data = {"catch": catch, "sources": {"产卵量": {"timing": 0.5}}}
    with pytest.raises(ff.ConfigError, match="name its encoding"):
        ff.read_stock(**data, indices=index)
    assert ff.read_stock(**data, indices={"file": index, "encoding": "gbk"})["timing"] == 0.5
    with pytest.raises(ff.DataError, match="not utf-8 text"):
        ff.read_stock(**data, indices={"file": index, "encoding": "utf-8"})
    with pytest.raises(ff.ConfigError, match="not a known encoding"):
        ff.read_stock(**data, indices={"file": index, "encoding": "hex"})


def test_a_table_may_name_its_column(save):
    catch = save(wide([1, 2, 3], False), name="catch.csv")
    survey = save("year,mean kg,hauls,CV\n2001,5,80,0.2\n2002,6,90,0.3\n")
    with pytest.raises(ff.DataError, match=r"may hold the values.*column ="):
        ff.read_stock(catch=catch, indices={"trawl": survey})
    indices = {"trawl": {"file": survey, "column": "Mean kg"}}
    stock = ff.read_stock(catch=catch, indices=indices, index_cv={"trawl": survey})
    assert_array_equal(stock["index"], [[5, 6]])
    assert_array_equal(stock["index_cv"], [[0.2, 0.3]])
    with pytest.raises(ff.DataError, match="'tonnes' must be the heading of exactly one"):
        ff.read_stock(catch=catch, indices={"file": survey, "column": "tonnes"})


@pytest.mark.parametrize("kind", FORMATS)
def test_a_range_picks_one_table_of_a_sheet(save, kind):
    rows = [[*row, *[None] * (7 - len(row)), 7, 8] for row in ROWS] + [[None, 2004, 1, 2, 3]]
    path = save(workbook(kind, Notes=[[1, 2]], Catch=rows))
    assert_twin(read({"file": path, "sheet": "Catch", "range": "B3:E6"}))
    with pytest.raises(ff.DataError, match="'E6:B3' is not a range"):
        read({"file": path, "sheet": "Catch", "range": "E6:B3"})


def test_an_option_that_the_reader_did_not_use_is_refused(save):
    with pytest.raises(ff.DataError, match="`encoding` does not apply"):
        read({"file": save(workbook("xlsx", Catch=ROWS)), "encoding": "cp932"})


def xlsx(*rows):
    book, file = openpyxl.Workbook(), BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(file)
    return file.getvalue()


def test_a_formula_with_no_saved_value_is_refused_unless_it_is_a_total(save):
    rows = ["year", 1, 2, "Total"], [2001, 5, 6, "=B2+C2"], [2002, 7, 8, "=B3+C3"]
    assert read(save(xlsx(*rows))).values.sum() == 26
    with pytest.raises(ff.DataError, match="row 4, column 1: this formula has no saved value"):
        read(save(xlsx(*rows, ["=A3+1", "=1+1", "=2+2"])))
    with pytest.raises(ff.DataError, match="row 4, column 1: '#REF!' is a failed formula"):
        read(save(xlsx(*rows, ["#REF!"] * 3)))


@pytest.mark.parametrize(
    ("write", "message"),
    [
        (lambda row: row.set_cell_error(2, "#DIV/0!"), "'#DIV/0!' is not a number"),
        (lambda row: row.write(2, xlwt.Formula("1+1")), "this formula has no saved value"),
    ],
)
def test_a_lost_value_in_xls_is_located(save, write, message):
    book, file = xlwt.Workbook(), BytesIO()
    book.add_sheet("Notes")
    sheet = book.add_sheet("Catch")
    for row, values in enumerate([["year", 1, 2], [2001, 5, 6], [2002, 7]]):
        for column, value in enumerate(values):
            sheet.write(row, column, value)
    write(sheet.row(2))
    book.save(file)
    with pytest.raises(ff.DataError, match=f"row 3, column 3: {message}"):
        read(save(file.getvalue()))


def test_the_years_may_be_in_the_last_column(save):
    assert_array_equal(read(save("3+,2,1,year\n8,45,120,2001\n11,50,95,2002\n")).values, VALUES)
