import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import fishframe as ff
from fishframe.study.api.importing import convert
from tests.importers.r_files import fl_index, fl_indices, fl_stock, quant, save, save_rds
from tests.importers.samples import Sample, imported

SAMPLE = Sample.drawn()
TRAWL = fl_index(quant(SAMPLE.survey[:, 1:4], 2))
EMPTY = quant(SAMPLE.catch * np.nan)
PARTS = {
    "landings_n": quant(0.8 * SAMPLE.catch),
    "landings_wt": quant(SAMPLE.weight),
    "discards_n": quant(0.2 * SAMPLE.catch),
    "discards_wt": quant(SAMPLE.weight / 2),
}


def together(tmp_path, indices=None, **slots):
    surveys = fl_indices(**(indices or {"trawl": TRAWL}))
    return imported(save(tmp_path / "flr.RData", stock=fl_stock(SAMPLE, **slots), tuning=surveys))


def test_a_stock_and_its_indices_may_be_in_one_file_or_two(tmp_path):
    _, study, stock = together(tmp_path)
    assert_allclose(stock["catch"], SAMPLE.catch)
    assert_allclose(stock["stock_weight"], 0.9 * SAMPLE.weight)
    assert_allclose(stock["index_at_age"][0, :, 1:4], SAMPLE.survey[:, 1:4])
    assert (stock["timing"], stock["plus_age"], stock.attrs["plus_group"]) == (0.625, -1, 1)
    assert stock.attrs["mean_f_ages"].tolist() == [2, 4]
    assert study["data"]["units"] == {"numbers": "thousands", "biomass": "tonnes"}
    indices = save_rds(tmp_path / "idx.rds", fl_indices(trawl=TRAWL))
    assert imported(save_rds(tmp_path / "stk.rds", fl_stock(SAMPLE)), indices=indices)[1] == study


def test_each_kind_of_index_says_what_it_measures(tmp_path):
    gapped = np.where(np.arange(12)[:, None] % 3, -1, SAMPLE.survey[:, :1])
    indices = {
        "older": fl_index(quant(SAMPLE.survey[:, :3]), plusgroup=3),
        "recruits": fl_index(quant(SAMPLE.survey[:, :1]), plusgroup=1),
        "eggs": fl_index(quant(gapped, -1), plusgroup=-1),
        "cpue": fl_index(quant(SAMPLE.survey[:, :1], "all"), "FLIndexBiomass", min=2, max=4),
        "unfilled": fl_index(EMPTY),
    }
    text, _, stock = together(tmp_path, indices)
    assert stock["plus_age"].values.tolist() == [3, -1, -1, -1]
    assert stock["measures"].values.tolist()[2:] == ["spawning-biomass", "biomass"]
    assert (stock["first_age"][3], stock["last_age"][3]) == (2, 4)
    assert stock["index"].sel(source="eggs").count() == 4
    assert "'unfilled' has no values" in text


def test_an_empty_catch_is_the_landings_and_the_discards(tmp_path):
    _, _, stock = together(tmp_path, catch_n=EMPTY, catch_wt=EMPTY, **PARTS)
    assert_allclose(stock["catch"], SAMPLE.catch)
    assert_allclose(stock["catch_weight"], 0.9 * SAMPLE.weight)
    assert_allclose(stock["landed_share"], 0.8)


def test_the_catch_is_believed_where_its_parts_do_not_add_up(tmp_path):
    text, _, stock = together(tmp_path, catch_n=quant(2 * SAMPLE.catch), **PARTS)
    assert_allclose(stock["catch"], 2 * SAMPLE.catch)
    assert_allclose(stock["landed_share"], 0.4)
    assert "do not add up to catch.n in 2001-2012" in text


def test_the_assessment_in_a_stock_is_drawn_but_need_not_match(tmp_path):
    numbers, fishing = 4 * SAMPLE.catch, SAMPLE.weight / 4
    _, study, _ = together(tmp_path, stock_n=quant(numbers), harvest=quant(fishing, units="f"))
    assert study["report"] == {"against": {"FLStock": "data/flstock_totals.csv"}}
    totals = pd.read_csv(tmp_path / "study of flr.RData" / "data" / "flstock_totals.csv")
    spawning = numbers * 0.9 * SAMPLE.weight * SAMPLE.maturity * np.exp(-0.1 * fishing - 0.06)
    assert_allclose(totals["spawning_biomass"], spawning.sum(axis=1))
    assert_allclose(totals["mean_fishing_mortality"], fishing[:, 1:4].mean(axis=1))
    assert_allclose(totals["recruits"], numbers[:, 0])


@pytest.mark.parametrize(
    ("axis", "name"), [*enumerate(["units", "seasons", "areas", "iterations"])]
)
def test_further_dimensions_are_refused_by_name(tmp_path, axis, name):
    wide = quant(SAMPLE.catch, further=np.where(np.arange(4) == axis, 3, 1))
    with pytest.raises(ff.IncompatibleError, match=f"the FLStock has 3 {name} in its slot m,"):
        together(tmp_path, m=wide)
    with pytest.raises(ff.IncompatibleError, match=f"the index 'trawl' has 3 {name}"):
        together(tmp_path, {"trawl": fl_index(wide)})


def test_the_wrong_file_in_either_place_is_explained(tmp_path):
    stock = save_rds(tmp_path / "stk.rds", fl_stock(SAMPLE))
    with pytest.raises(ff.DataError, match=r"only FLIndices.*--indices"):
        convert(save_rds(tmp_path / "idx.rds", fl_indices(trawl=TRAWL)))
    with pytest.raises(ff.DataError, match=r"holds no FLIndices.*class FLStock"):
        convert(stock, indices=stock)
    assert any("--indices FILE" in note for note in convert(stock).notes)
