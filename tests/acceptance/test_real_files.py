"""Untouched files from many authors read to what their manifest says."""

import csv
import json
import tomllib

import numpy as np
import pandas as pd
import pytest

import fishframe as ff
from fishframe.stock import DataSettings, assemble
from tests.readers.twins import read
from tests.real_data import DATA, needs_data

pytestmark = needs_data
LOWESTOFT = DATA / "lowestoft"


def listed(name):
    if not (LOWESTOFT / name).exists():
        return []
    with (LOWESTOFT / name).open(encoding="utf-8") as file:
        return list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE))


def each(rows):
    return pytest.mark.parametrize("row", rows, ids=[row["path"] for row in rows])


def span(row, axis):
    return np.arange(int(row[f"first_{axis}"]), int(row[f"last_{axis}"]) + 1)


MANIFEST = listed("MANIFEST.tsv")
PLAIN = [row for row in MANIFEST if not row["note"]]


@each([row for row in PLAIN if row["kind"] != "survey"])
def test_a_matrix_file_reads_to_its_years_ages_and_sums(row):
    table = read(LOWESTOFT / row["path"])
    years, ages = span(row, "year"), span(row, "age")
    assert not table.warnings
    assert table.details["header"] == f"years {years[0]}-{years[-1]}, ages {ages[0]}-{ages[-1]}"
    for axis, labels in table.values.indexes.items():
        np.testing.assert_array_equal(labels, span(row, axis))
    assert float(table.details["total"]) == pytest.approx(float(row["sum"]), rel=1e-10)
    assert table.details["missing cells"] == row["n_missing"]


@each([row for row in MANIFEST if row["kind"] == "survey"])
def test_each_fleet_reads_to_its_years_ages_timing_and_sum(row):
    table = read(LOWESTOFT / row["path"], "indices")
    fleets = [fleet for fleet in listed("FLEETS.tsv") if fleet["path"] == row["path"]]
    assert list(table.sources) == [fleet["name"] for fleet in fleets]
    for fleet in fleets:
        ages = [-1] if fleet["first_age"] == "99" else span(fleet, "age")
        values = table.values.sel(source=fleet["name"])
        own = values.sel(year=span(fleet, "year"), age=ages)
        assert own.count() == values.count() == int(fleet["n_values"])
        assert float(own.sum()) == pytest.approx(float(fleet["sum_per_effort"]), rel=1e-10)
        middle = (float(fleet["time_start"]) + float(fleet["time_end"])) / 2
        assert table.sources[fleet["name"]]["timing"] == middle
    assert bool(table.warnings) == bool(row["note"])


CONTRADICTIONS = {
    "NScod_ct.dat": "54 years, 1963-2016, but 44 rows",
    "survey.dat": "declares 1 fleet, but the file holds 3",
    "ct.dat": "format code 6 is not standard",
    "tep.dat": "declares 3 fleets, but the file holds 1",
    "Haddock_hadivmo.dat": "requires 1 row, but 49 rows",
    "NSCod_Cod347_2012_ext.tun": "declares 1 fleet, but the file holds 2",
    "NSCod_Cod347_2012_all_ext.tun": "declares 1 fleet, but the file holds 23",
}


@each([row for row in MANIFEST if row["note"]])
def test_a_contradiction_is_named(row):
    path = LOWESTOFT / row["path"]
    try:
        [message] = read(path).warnings
    except ff.DataError as error:
        message = str(error)
    assert CONTRADICTIONS[path.name] in message


def stock_of(study):
    settings = tomllib.loads(study.read_text(encoding="utf-8"))["data"]
    return assemble(DataSettings(**settings), study.parent)


def test_north_sea_cod_has_two_surveys():
    stock = stock_of(DATA / "north-sea-cod" / "study.toml")
    assert stock["source"].values.tolist() == ["IBTS_Q1_gam", "IBTS_Q3_gam"]
    assert stock["year"].values[[0, -1]].tolist() == [1963, 2015]
    assert json.loads(stock.attrs["warnings"]) == []


@pytest.mark.parametrize("study", sorted(DATA.glob("*/*.toml")), ids=lambda path: path.parent.name)
def test_every_study_loads(study):
    assert (stock_of(study)["catch"] > 0).any()


def test_every_csv_file_reads_as_pandas_reads_it():
    paths = sorted(path for path in DATA.glob("*/*.csv") if "sam" not in path.parent.name)
    assert paths
    for path in paths:
        frame = pd.read_csv(path, index_col="year", dtype=str).astype(float)
        table = read(path, "catch" if frame.columns[0].isdigit() else "indices")
        np.testing.assert_array_equal(table.values.transpose("year", ...), frame, str(path))
        assert not table.warnings


def test_a_plus_group_that_moved_folds_without_loss():
    path = LOWESTOFT / "ices-eg_wg_HAWG" / "NSAS_canum.txt"
    stock = ff.read_stock(catch=path, plus_group=True, ages=(0, 8))
    assert stock["catch"].sum(skipna=False) == read(path).values.sum()
