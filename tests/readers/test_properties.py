"""Random tables in random dialects read back, and no damage gives a traceback."""

import csv
from io import StringIO

import numpy as np
import pytest
import xarray as xr

import fishframe as ff
from tests.readers.lowestoft_files import MATRIX, SURVEY
from tests.readers.twins import CLEAN, CSV, read
from tests.readers.workbooks import FORMATS, ROWS, workbook

pytestmark = pytest.mark.slow


def random_table(rng):
    years = rng.integers(1900, 2020) + np.sort(rng.choice(15, rng.integers(2, 12), replace=False))
    ages = rng.integers(0, 4) + np.arange(rng.integers(2, 9))
    values = rng.lognormal(rng.uniform(-1, 12), 2, (len(years), len(ages))).round(2)
    values[rng.random(values.shape) < 0.1] = 0
    values[rng.random(values.shape) < 0.1] = np.nan
    return xr.DataArray(values, {"year": years, "age": ages})


def random_file(table, rng):
    def pick(*choices):
        return choices[rng.integers(len(choices))]

    separator, mark = pick(",", ";", "\t", " "), pick(".", ",")
    spacer = pick("", "", " ", "\u00a0", "," if mark == "." else ".")
    missing = pick(
        "NA", "NaN", "-", ".", "-1", "-9", "-99", "-999", "NA" if separator == " " else ""
    )
    encoding, year, age = pick(
        ("utf-8", "year", "age"),
        ("utf-8-sig", "YEAR", "AGE"),
        ("utf-16", "Год", "Возраст"),
        ("cp1251", "Год", "Возраст"),
        ("cp1252", "År", "Alder"),
    )
    label = pick("{}", "age {}", "a{}", "X{}", "{}.0").format

    def number(value):
        written = f"{value:,.2f}".translate({ord(","): spacer, ord("."): mark})
        return missing if np.isnan(value) else written

    table = table[rng.permutation(len(table))]
    layout = pick("down", "across", "long")
    if layout == "long":
        entries = table.to_series().items()
        rows = [[year, age, "value"], *([y, label(a), number(v)] for (y, a), v in entries)]
    else:
        rows = [[year, *map(label, table["age"].values)]]
        rows += [
            [y, *map(number, r)] for y, r in zip(table["year"].values, table.values, strict=True)
        ]
        if layout == "across":
            rows[0][0] = age
            rows = [list(row) for row in zip(*rows, strict=True)]
        if pick(False, True):
            rows = [[*row, number(7) if n else "Total"] for n, row in enumerate(rows)]
        rows += pick([], [["Total", *[number(9)] * (len(rows[0]) - 1)]])
    title = pick([], [["Catch at age; thousands, 2021"]], [["Table", "3"], []])
    rows = title + rows + pick([], [[], ["Source: the working group"]])
    text = StringIO(newline="")
    quoting, ending = pick(csv.QUOTE_MINIMAL, csv.QUOTE_ALL), pick("\n", "\r\n", "\r")
    csv.writer(text, delimiter=separator, quoting=quoting, lineterminator=ending).writerows(rows)
    return text.getvalue().encode(encoding)


def test_random_tables_read_back_in_random_dialects(save):
    for seed in range(400):
        rng = np.random.default_rng(seed)
        table = random_table(rng)
        content = random_file(table, rng)
        assert read(save(content)).values.equals(table), (seed, content)


def mangled(content, rng):
    content = bytearray(content)
    for _ in range(rng.integers(1, 4)):
        start = rng.integers(len(content) + 1)
        end = start + rng.integers(1, 12)
        match rng.integers(5):
            case 0:
                del content[start:]
            case 1:
                del content[start:end]
            case 2:
                content[start:start] = content[start:end]
            case 3:
                content[start : start + 1] = rng.bytes(1)
            case 4:
                content[start:start] = rng.choice(list('\n\t ,;"#+-.e9')).encode() * rng.integers(
                    1, 9
                )
    return bytes(content)


SAMPLES = {
    "csv": ("catch", CSV.encode()),
    "utf-16": ("abundance", CSV.replace(",", "\t").encode("utf-16")),
    "long": ("stock_weight", CLEAN.to_series().to_csv().encode()),
    "bare": ("catch", b"1.5 2 3\n4 5 6\n7 8 9\n"),
    "indices": ("indices", b"year;trawl;eggs\n2001;1,5;\n2002;2;7\n2003;3;8\n"),
    "matrix": ("catch", MATRIX.encode()),
    "survey": ("indices", SURVEY.encode()),
    **{kind: ("catch", workbook(kind, Catch=ROWS)) for kind in FORMATS},
}


@pytest.mark.parametrize("sample", SAMPLES)
def test_a_mangled_file_gives_a_stock_or_a_message(save, sample):
    key, content = SAMPLES[sample]
    rng = np.random.default_rng(0)
    refusals = 0
    for _ in range(80):
        tables = {"catch": CLEAN, key: save(mangled(content, rng))}
        try:
            stock = ff.read_stock(**tables, first_year=2001, first_age=1)
        except ff.FishframeError:
            refusals += 1
        else:
            assert (stock["catch"] > 0).any()
    assert refusals
