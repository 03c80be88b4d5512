import json

import numpy as np
import pytest
import xarray as xr

import fishframe as ff
from tests.readers.lowestoft_files import HEADER, MATRIX, SURVEY
from tests.readers.twins import CLEAN, assert_twin, read

TWINS = {
    "clean": MATRIX,
    "padded with tabs": MATRIX.replace(" ", "\t").replace("\n", "\t\t\r\n"),
    "commas": MATRIX.replace(" ", ",").replace("\n", ",\n"),
    "commas and spaces": MATRIX.replace(" ", ", "),
    "decimal commas": MATRIX.replace(".", ","),
    "semicolons": MATRIX.replace(" ", ";").replace(".", ","),
    "comments": MATRIX.replace("2.25", "2.25 #2002, revised 3 May"),
    "blank lines and notes": MATRIX.replace("\n", "\n\n") + "2003 is preliminary\nThe end\n",
    "no title": MATRIX.removeprefix("Catch in numbers"),
    "other missing values": MATRIX.replace("-1", "-5.5"),
}


@pytest.mark.parametrize("form", TWINS)
def test_a_matrix_reads_as_its_clean_twin(save, form):
    table = read(save(TWINS[form]))
    assert_twin(table)
    assert table.details["reader"] == "lowestoft"


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("2\n0.3 0.2 0.1\n", [[0.3, 0.2, 0.1]] * 3),
        ("3\n0.2\n", [[0.2] * 3] * 3),
        ("5\n0.3\n0.2\n0.1\n", [[0.3] * 3, [0.2] * 3, [0.1] * 3]),
    ],
)
def test_short_formats_are_repeated_but_are_no_catch(save, body, expected):
    path = save(HEADER + body)
    stock = ff.read_stock(catch=CLEAN, natural_mortality=path)
    np.testing.assert_array_equal(stock["natural_mortality"], expected)
    for tables in ({"catch": path}, {"catch": CLEAN, "abundance": path}):
        with pytest.raises(ff.DataError, match=f"table of years and ages.*format {body[0]}"):
            ff.read_stock(**tables)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (MATRIX.replace("2003", "2004"), "row 3: .* 4 years, 2001-2004, but 3 rows"),
        (MATRIX.replace("1 3\n", "1 4\n"), "row 6: .* 4 values in a row, but this one has 3"),
        (MATRIX.replace("\n1\n", "\n6\n"), "row 5: format code 6 is not standard"),
        (MATRIX.replace("\n1\n", "\n2\n"), "row 5: format code 2 requires 1 row, but 3 rows"),
        (MATRIX.replace("\n1\n", "\n5\n"), "row 6: too many values"),
        (MATRIX.replace("30", "3O"), "row 6, column 2: '3O' is not a number"),
        (MATRIX.replace("2001 2003", "2003 2001"), "row 3: 2003 to 2001 is not a range"),
        (MATRIX.replace("2003", "1000002000"), "1,000,000,000 years, and the limit is 500"),
        (MATRIX.replace("1 3\n", "1 1000000000\n"), "ages, and the limit is 200"),
        (HEADER + "1\n2001 1 2 3\n2002 1 2 3\n2003 1 2 3\n", "rows begin with their years"),
        (HEADER + "3\n0,2\n", "row 6: .* Use decimal points"),
        (SURVEY.replace("2001 2003", "2000 2003"), "row 4: .* 4 years, 2000-2003, but 3 rows"),
        (SURVEY.replace("0.25 0.5", "3 6"), "row 5: .* shares of the year"),
        (SURVEY.replace("1 1 0 0\n", ""), "row 10, column 1: 'Eggs' is not a number"),
        (SURVEY + SURVEY.partition("102\n")[2] * 100, "202 sources, and the limit is 200"),
    ],
    ids=range(15),
)
def test_a_contradiction_is_refused(save, text, message):
    with pytest.raises(ff.DataError, match=message):
        read(save(text))


@pytest.mark.parametrize(
    ("text", "kept", "message"),
    [
        (MATRIX.replace("2003", "2002"), CLEAN[:2], "but 3 rows follow. Those from row 8"),
        (MATRIX.replace("1 3\n", "1 2\n"), CLEAN[:, :2], "values past age 2 are left out"),
        (MATRIX.replace("2.25", "2.25 7"), CLEAN, "row 7: this row has 4 values and row 6 has 3"),
    ],
)
def test_an_excess_is_left_out_with_a_warning(save, text, kept, message):
    table = read(save(text))
    xr.testing.assert_equal(table.values, kept)
    assert message in table.warnings[0]


def test_each_fleet_is_a_source(save):
    stock = ff.read_stock(catch=CLEAN, indices=save(SURVEY))
    assert stock["source"].values.tolist() == ["Trawl Q1/Q2", "Eggs"]
    assert stock["measures"].values.tolist() == ["numbers", "spawning-biomass"]
    assert stock["timing"].values.tolist() == [0.375, 0]
    assert stock["last_age"].values.tolist() == [2, 3]
    nan = np.nan
    np.testing.assert_array_equal(stock["index"], [[7, nan, 4, nan], [nan, 700, nan, 900]])
    np.testing.assert_array_equal(stock["index_at_age"][0, :3, :2], [[5, 2], [nan, 3], [4, 0]])


@pytest.mark.parametrize(
    ("settings", "warned"),
    [
        ({}, True),
        ({"timing": 0.3}, True),
        ({"measures": "eggs"}, False),
        ({"exclude": True}, False),
    ],
)
def test_the_guess_of_spawning_biomass_is_warned_about_while_it_stands(save, settings, warned):
    stock = ff.read_stock(catch=CLEAN, indices=save(SURVEY), sources={"Eggs": settings})
    warnings = json.loads(stock.attrs["warnings"])
    assert any("taken as spawning biomass" in warning for warning in warnings) == warned


@pytest.mark.parametrize(("code", "warnings"), [("101", 1), ("103", 1), ("102", 0), ("666", 0)])
def test_fleets_are_counted_from_the_content(save, code, warnings):
    table = read(save(SURVEY.replace("102", code)), "indices")
    assert table.values.sizes["source"] == 2
    assert sum("but the file holds 2" in warning for warning in table.warnings) == warnings


def test_fleets_of_one_name_are_told_apart(save):
    table = read(save(SURVEY.replace("Eggs", "Trawl Q1/Q2")), "indices")
    assert list(table.sources) == ["Trawl Q1/Q2", "Trawl Q1/Q2 (2)"]
    assert "another fleet is named" in table.warnings[0]


def test_a_short_table_is_no_lowestoft_file(save):
    table = read(save("year,acoustic\n2001,5\n2002,2004\n2003,7\n2004,\n"), "indices")
    assert table.details["reader"] == "table"
