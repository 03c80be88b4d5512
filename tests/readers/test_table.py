"""Text tables: each dialect reads as its clean twin, and each fault is located."""

import numpy as np
import pytest
import xarray as xr

import fishframe as ff
from tests.readers.twins import CLEAN, CSV, assert_twin, read

BODY = CSV.partition("\n")[2]
SEMICOLONS = CSV.replace(",", ";").replace(".", ",")
MARKED = CSV.replace(",,", ",NA,")
SPACES = MARKED.replace(",", "   ")
ACROSS = "age,2001,2002,2003\n1,1200.5,1500,1234567\n2,30,,45\n3,0,2.25,0.125\n"
LONG = CLEAN.to_series().dropna().rename("number").to_csv()
BARE = "1200.5 30 0\n1500 NA 2.25\n1234567 45 0.125\n"


def each_line(text, before="", after=""):
    return "".join(f"{before}{line}{after}\n" for line in text.splitlines())


TWINS = {
    "clean": CSV,
    "crlf": CSV.replace("\n", "\r\n"),
    "cr": CSV.replace("\n", "\r"),
    "no last newline": CSV.strip(),
    "dos end of file": CSV + "\x1a",
    "tabs": CSV.replace(",", "\t"),
    "spaces": SPACES,
    "tabs and spaces": SPACES.replace("   30", "\t30").replace("   NA", "\tNA"),
    "semicolons": CSV.replace(",", ";"),
    "decimal commas": SEMICOLONS,
    "decimal commas, tabs": SEMICOLONS.replace(";", "\t"),
    "decimal commas, spaces": SPACES.replace(".", ","),
    "decimal commas, quoted": each_line(SEMICOLONS.replace(";", '","'), '"', '"'),
    "excel's separator line": "sep=;\n" + SEMICOLONS,
    "thousands, commas": CSV.replace("1234567", '"1,234,567"').replace("1500", '"1,500"'),
    "thousands, points": SEMICOLONS.replace("1200", "1.200").replace("1500", "1.500"),
    **{
        f"thousands, {spacer!r}": SEMICOLONS.replace("1234567", f"1{spacer}234{spacer}567")
        for spacer in " \u00a0\u202f'"
    },
    "exponents": SEMICOLONS.replace("1500", "1,5E+03"),
    "title": "Cod, catch at age\nUpdated,2021\nTable 3\n\n" + CSV,
    "title, spaces": "Catch 2001 to 2003\nTable 3\n" + SPACES,
    "title over two rows": "Year,Age,,\n,1,2,3\n" + BODY,
    "units row": "year,1,2,3\n,(000),(000),(000)\n" + BODY,
    "notes": CSV + "\nSource: ICES, 2021\n* preliminary\n",
    "notes, spaces": SPACES + "Source: working group report\n",
    "comments": "# catch\n" + CSV.replace("2002", "# revised,1,2\n2002"),
    "empty rows": ",,,\n" + CSV.replace("\n", "\n\n,,,\n"),
    "empty columns": each_line(CSV.replace(",", ",,"), ",,", ",,"),
    "stray spaces": each_line(CSV.replace(",", " , "), " ", "\u00a0"),
    "total row": CSV + "Total,1237267.5,75,2.375\n",
    "total row, russian": SEMICOLONS + "Итого:;1237267,5;75;2,375\n",
    "total column": "year,1,2,3,Total\n" + each_line(BODY, after=",99"),
    "remarks column": "year,1,2,3,remark\n" + each_line(BODY, after=",checked"),
    "row numbers": '"","year","X1","X2","X3"\n' + each_line(BODY, before="7,"),
    "no corner": SPACES.removeprefix("year"),
    "no corner, commas": CSV.removeprefix("year,"),
    "years backward": "year,1,2,3\n" + "\n".join(BODY.splitlines()[::-1]),
    "ages shuffled": CLEAN.sel(age=[3, 1, 2]).to_pandas().to_csv(),
    "years across": ACROSS,
    "years across, from R": ACROSS.replace(",200", ",X200").replace("age", '""'),
    "years across, year corner": ACROSS.replace("age", "Year"),
    "long": LONG,
    "long, other order": CLEAN.T.to_series().rename("n").reset_index().iloc[::-1, ::-1].to_csv(),
    "long, russian": LONG.replace("year,age,number", "Год,Возраст,Улов"),
    "footnote on a year": CSV.replace("2003", "2003*"),
    "labels from numpy": CSV.replace("2001", "2.001e+03").replace(",1,", ",1.0e+00,"),
    "years as floats": CSV.replace("2001", "2001.0"),
    **{
        f"corner {corner!r}": CSV.replace("year", corner)
        for corner in ("Year", "YEAR", "Год", "Возраст", "År", "Année", "Year/Age", "", "Vuosi")
    },
    **{
        f"ages as {label!r}": f"year,{','.join(map(label.format, '123'))}\n{BODY}"
        for label in ("age {}", "Age_{}", "a{}", "X{}", "{}.0", "Возраст {}")
    },
    "ages as words, spaces": "year age 1 age 2 age 3\n" + SPACES.partition("\n")[2],
    **{
        f"missing as {code}": CSV.replace(",,", f",{code},")
        for code in ("NA", "NaN", "-", ".", "#N/A", "-1", "-9", "-99", "-999", "-1.0")
    },
}


@pytest.mark.parametrize("form", TWINS)
def test_a_dialect_reads_as_its_clean_twin(save, form):
    assert_twin(read(save(TWINS[form])))


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        *((each, "Минтай") for each in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1251")),
        ("cp1252", "Tråltokt, økt"),
        ("cp1252", "Pêche créée"),
    ],
)
def test_an_encoding_is_recognised(save, encoding, name):
    table = read(save(f"year;{name}\n2001;1,5\n2002;2\n", encoding), "indices")
    assert_twin(table, xr.DataArray([[1.5, 2]], {"source": [name], "year": [2001, 2002]}))
    assert table.details["encoding"] == encoding


@pytest.mark.parametrize("name", ["table.xlsx", "table.dat", "table"])
def test_the_extension_does_not_matter(save, name):
    assert_twin(read(save(CSV, name=name)))


def test_the_details_tell_how_it_was_read(save):
    path = save(SEMICOLONS.replace("year;1;2;3", "Год;1;2;3+") + "Total;1;2;3\n", "cp1251")
    assert read(path).details == {
        "from": str(path),
        "reader": "table",
        "encoding": "cp1251",
        "separator": "semicolon",
        "decimal mark": "comma",
        "orientation": "years down, ages across",
        "header": "row 1",
        "left out": "'Total' at row 5, column 1",
        "years": "2001-2003",
        "ages": "1-3+",
        "missing cells": "1",
        "zero cells": "1",
        "total": "1237344.875",
    }


@pytest.mark.parametrize("label", ["3+", "age 3+", "X3.", "3 plus"])
def test_a_plus_sign_declares_a_plus_group(save, label):
    table = read(save(f"year,1,2,{label}\n{BODY}"))
    assert_twin(table)
    assert table.plus_group


def test_a_plus_on_every_age_declares_nothing(save):
    table = read(save(f"Год,1+,2+,3+\n{BODY}"))
    assert not table.plus_group
    assert "every age has a '+'" in table.warnings[0]


@pytest.mark.parametrize(
    "text",
    [
        "1,2,3\n0,0.5,1\n",
        "age,1,2,3\nmature,0,0.5,1\n",
        "Возраст;1;2;3\n;0;0,5;1\n",
        "age 1,age 2,age 3\n0,0.5,1\n",
        "Maturity\nage,share\n1,0\n2,0.5\n3,1\n",
        "age,weight,maturity\n1,5,0\n2,6,0.5\n3,7,1\n",
        "age 1 2 3\n0 0.5 1\n",
    ],
)
def test_one_row_by_age_holds_for_all_years(save, text):
    assert_twin(read(save(text), "maturity"), xr.DataArray([0, 0.5, 1], {"age": [1, 2, 3]}))


def test_a_row_for_one_year_holds_for_that_year(save):
    assert_twin(read(save(CSV[: CSV.index("2002")])), CLEAN[:1])


@pytest.mark.parametrize(
    "text",
    [
        "year,A/B & C,survey\n2001,5,\n2002,,7.5\n",
        ",A/B & C,survey\n2001,5,\n2002,,7.5\n",
        "source;2001;2002\nA/B & C;5;\nsurvey;;7,5\n",
        "source,year,index\nA/B & C,2001,5\nsurvey,2002,7.5\n",
        '"A/B & C" "survey"\n2001 5 NA\n2002 NA 7.5\n',
    ],
)
def test_indices_lie_on_sources(save, text):
    coords = {"source": ["A/B & C", "survey"], "year": [2001, 2002]}
    assert_twin(read(save(text), "indices"), xr.DataArray([[5, np.nan], [np.nan, 7.5]], coords))


def test_a_bare_matrix_takes_its_labels_from_the_settings(save):
    assert_twin(read(save(BARE), first_year=2001, first_age=1))


def test_a_column_of_years_wins_over_the_settings(save):
    table = read(save(BODY.replace("2003", "2004")), first_year=1990, first_age=1)
    xr.testing.assert_equal(table.values, CLEAN.assign_coords(year=[2001, 2002, 2004]))
    assert "taken as the years" in table.warnings[0]


def test_floats_read_back_exactly(save):
    table = CLEAN.copy(data=np.random.default_rng(0).lognormal(0, 30, CLEAN.shape))
    assert_twin(read(save(table.to_pandas().to_csv())), table)


FAULTS = {
    "duplicate year": (CSV.replace("2003", "2001"), "row 4, column 1: year 2001 is a dup.*row 2"),
    "duplicate age": (CSV.replace("1,2,3", "1,2,2"), "row 1, column 4: age 2 is a duplicate"),
    "duplicate entry": (LONG + "2001,1,5\n", "row 10, column 1: year 2001, age 1 is a duplicate"),
    "text": (CSV.replace(",45", ",4S"), "row 4, column 3: '4S' is not a number"),
    "text in the first row": (CSV.replace("30", "n.d."), "row 2, column 3: 'n.d.' is not a num"),
    "negative": (CSV.replace(",45", ",-2"), r"row 4, column 3 \(year 2003, age 2\): '-2' is neg"),
    "infinite": (CSV.replace(",45", ",1e999"), "row 4, column 3.*infinite"),
    "unknown mark": ("year;1;2\n2001;5;1,234\n2002;6;7\n", "row 2, column 3: '1,234' is ambig"),
    "unknown point": ("year;1;2\n2001;5;1.234\n2002;6;7\n", "row 2, column 3: '1.234' is ambig"),
    "two marks": (SEMICOLONS.replace("2,25", "2.25"), "row 3, column 4.*row 2, column 2"),
    "split number": (CSV.replace("2.25", "2,25"), "row 3, column 5: '25' lies in a column with no"),
    "gap between spaces": (SPACES.replace("NA", ""), "row 3: this row has 3 of 4 cells"),
    "mistyped year": (CSV.replace("2001", "2OO1"), "row 2, column 1: '2OO1' is not a year"),
    "mistyped last year": (CSV.replace("2003", "2OO3"), "row 4, column 1: '2OO3' is not a year"),
    "season": (CSV.replace("2002", "2002/03"), "row 3, column 1: '2002/03' is not a year"),
    "unlabelled total": (CSV + ",1,2,3\n", "row 5, column 1: an empty cell is not a year"),
    "unknown column": (CSV.replace("1,2,3", "1,2,SOP"), "row 1, column 4: 'SOP' is not an age"),
    "early plus": (CSV.replace("1,2,3", "1,2+,3"), r"row 1, column 3: '2\+' is a plus group"),
    "two tables": (CSV + "\nWeights\n" + CSV, "row 7, column 1: 'year' is not a year"),
    "open quote": (CSV.replace("2002", '"2002'), "row 3, column 1: a quote opens here"),
    "two digits": ("year,1,2\n99,1,2\n00,3,4\n", "four digits"),
    "cohorts": (CSV.replace("year", "Year class"), "by calendar year"),
    "several values": ("year,age,n,cv\n2001,1,5,0.2\n", "any of 'n', 'cv' may hold the values"),
    "no header": (BARE, "row 1, column 1.*`first_year` and `first_age`"),
    "empty": ("", "no table was found"),
    "binary": ("\0\0\1\2\3\4\5\6", "neither text nor a workbook"),
    "far year": (CSV.replace("2003", "1000000000"), "years, and the limit is 500"),
    "far age": (CSV.replace("1,2,3", "1,2,300"), "300 ages, and the limit is 200"),
    "many cells": ("1," * 1_100_000 + "1", "cells, and the limit is 1,000,000"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_is_named_with_its_file_and_place(save, fault):
    text, message = FAULTS[fault]
    with pytest.raises(ff.DataError, match=rf"table\.csv.*{message}"):
        read(save(text))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (BARE.replace("1200.5", "12OO.5"), "row 1, column 1: '12OO.5' is not a number"),
        (BARE.replace("1234567", "x"), "row 3, column 1: 'x' is not a number"),
        (BARE.replace("\n1500", "\n\n1500"), "row 3, column 1: an empty row"),
        ("0 1 2\n2001 5 6\n2002 7 8\n", "looks like years"),
        ("0 2001 2002\n1 5 6\n2 7 8\n", "looks like years"),
        ("a1 a2 a3\n" + BARE, "row 2, column 1: this row does not fit the header in row 1"),
    ],
)
def test_a_bare_matrix_never_shifts(save, text, message):
    with pytest.raises(ff.DataError, match=message):
        read(save(text), first_year=2001, first_age=1)


@pytest.mark.parametrize(
    ("text", "value", "message"),
    [
        ('year,1,2\n2001,"1,234",5\n', 1234, "row 2, column 2: the comma in '1,234'"),
        ("year;1;2\n2001;1,234;0.5\n", 1234, "row 2, column 2: the comma in '1,234'"),
        ("year\t1\t2\n2001\t1.234\t5\n", 1.234, "row 2, column 2: the point in '1.234'"),
        ("year,1,2\n2001,7,8\n2002,9\n", 7, "row 3: this row has 2 of 3 cells"),
        ("year,1,2\n2001,7,5,\n2002,9,8\n", 7, "row 2: this row has more cells"),
    ],
)
def test_a_likely_reading_comes_with_a_warning(save, text, value, message):
    table = read(save(text))
    assert table.values[0, 0] == value
    assert message in table.warnings[0]


def test_too_many_sources_are_refused(save):
    text = f"year,{','.join(f's{n}' for n in range(201))}\n2001{',1' * 201}\n"
    with pytest.raises(ff.DataError, match="201 sources, and the limit is 200"):
        read(save(text), "indices")


def test_a_large_file_is_refused_unread(save):
    path = save(CSV)
    with path.open("ab") as file:
        file.truncate(50_000_001)
    with pytest.raises(ff.DataError, match="bytes, and the limit is 50,000,000"):
        read(path)
