import re
from datetime import date
from io import BytesIO
from zipfile import ZIP_DEFLATED, ZipFile

import openpyxl
import pytest

import fishframe as ff
from tests.readers.twins import CSV, assert_twin, read
from tests.readers.workbooks import FORMATS, ROWS, workbook

each_format = pytest.mark.parametrize("kind", FORMATS)


@each_format
def test_a_named_sheet_reads_as_its_clean_twin(save, kind):
    path = save(workbook(kind, Notes=[["none"]], **{"Улов #2": ROWS}), name=f"book #1.{kind}")
    table = read(f"{path}#Улов #2")
    assert_twin(table)
    assert table.plus_group
    assert (table.details["reader"], table.details["sheet"]) == ("workbook", "Улов #2")


@each_format
def test_the_only_sheet_with_data_needs_no_name_and_no_extension(save, kind):
    assert_twin(
        read(save(workbook(kind, Empty=[], Notes=[["Read me"]], Catch=ROWS), name="book.csv"))
    )


@pytest.mark.parametrize(
    ("sheet", "reason"), [("", "several sheets"), ("#Cach", "no sheet 'Cach'")]
)
def test_a_sheet_is_never_guessed(save, sheet, reason):
    path = save(workbook("xlsx", Catch=ROWS, Stock=ROWS))
    with pytest.raises(ff.DataError, match=f"{reason}.*Catch, Stock"):
        read(f"{path}{sheet}")


def test_a_text_file_has_no_sheets(save):
    with pytest.raises(ff.DataError, match="Remove '#Catch'"):
        read(f"{save(CSV)}#Catch")


@pytest.mark.parametrize(
    ("kind", "value"),
    [*((kind, "lost") for kind in FORMATS), ("xlsx", "#DIV/0!"), ("xlsx", date(2020, 5, 1))],
)
def test_what_is_no_number_is_located(save, kind, value):
    rows = [*ROWS[:5], [None, 2003, 1, value, 3]]
    with pytest.raises(ff.DataError, match=f"row 6, column 4: '{value}' is not a number"):
        read(save(workbook(kind, Catch=rows)))


def test_a_far_cell_is_refused_before_the_sheet_is_allocated(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(tmp_path / "far.xlsx")
    with pytest.raises(ff.DataError, match="17,179,869,184 cells"):
        read(tmp_path / "far.xlsx")


def rezipped(content, change):
    file = BytesIO()
    with ZipFile(BytesIO(content)) as old, ZipFile(file, "w", ZIP_DEFLATED, compresslevel=1) as new:
        for name in old.namelist():
            new.writestr(name, change(name, old.read(name)))
    return file.getvalue()


def test_repeated_rows_are_counted(save):
    row = b"<table:table-row"
    content = rezipped(
        workbook("ods", Catch=ROWS),
        lambda _, xml: xml.replace(row, row + b' table:number-rows-repeated="1000000000"'),
    )
    with pytest.raises(ff.DataError, match="cells, and the limit"):
        read(save(content))


def test_a_failed_formula_in_ods_is_located(save):
    mark = b'<table:table-cell xmlns:calcext="urn:calcext" calcext:value-type="error">'
    failed = rb'<table:table-cell[^>]*office:value="45".*?</text:p>'
    content = rezipped(
        workbook("ods", Catch=ROWS),
        lambda _, xml: re.sub(failed, mark + b"<text:p>#DIV/0!</text:p>", xml),
    )
    with pytest.raises(ff.DataError, match="row 6, column 4: '#DIV/0!' is not a number"):
        read(save(content))


def test_the_limit_is_on_the_unpacked_size(save):
    content = rezipped(
        workbook("xlsx", Catch=ROWS), lambda name, xml: xml + b" " * 50_000_000 * ("sheet1" in name)
    )
    with pytest.raises(ff.DataError, match="bytes, and the limit"):
        read(save(content))


@each_format
def test_a_damaged_workbook_is_refused(save, kind):
    with pytest.raises(ff.DataError, match="damaged"):
        read(save(workbook(kind, Catch=ROWS)[:700]))
