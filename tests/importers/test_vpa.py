import re

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fishframe as ff
from tests.importers.samples import Sample, imported, matrix, surveys, vpa_files, write

SAMPLE = Sample.drawn()


@pytest.mark.parametrize("seed", range(12))
def test_random_folders_read_back_in_any_order_by_code_or_by_title(tmp_path, seed):
    rng = np.random.default_rng(seed)
    sample = Sample.drawn(seed, rng.integers(5, 15), rng.integers(4, 9))
    discards = (sample.catch * rng.random(sample.catch.shape)).round() * (seed % 2)
    files = vpa_files(sample, discards)
    title, sex, *names = files["index.txt"].split("\n")
    files["index.txt"] = "\r\n".join(
        [title, sex, *(f"C:\\VPA\\{n.upper()}" for n in rng.permutation(names))]
    )
    old, new = [("^", ""), (r"^.*", "Untitled"), (r"\n1 \d+\n", "\n1 2\n")][seed % 3]
    files |= {name: re.sub(old, new, files[name], count=1) for name in names}
    _, _, stock = imported(write(tmp_path / "vpa", files))
    assert_allclose(stock["catch"], sample.catch + discards)
    assert_allclose(
        stock["catch"] * stock["catch_weight"], (sample.catch + discards / 2) * sample.weight
    )
    assert_allclose(stock["catch"] * stock.get("landed_share", 1), sample.catch)
    assert_allclose(stock["stock_weight"], 0.9 * sample.weight)
    assert_array_equal(stock["maturity"], sample.maturity)
    rates = ("natural_mortality", "f_before_spawning", "m_before_spawning")
    assert [stock[key][0, 0] for key in rates] == [0.2, 0.1, 0.3]
    assert_array_equal(stock["index_at_age"][0, :, :4], sample.survey[:, :4])


def test_a_catch_that_is_given_whole_is_landed_but_for_its_discards(tmp_path):
    files = vpa_files(SAMPLE, discards=SAMPLE.catch / 4)
    files["a.txt"] = matrix("Catch in numbers", 25, SAMPLE.catch)
    _, _, stock = imported(write(tmp_path / "vpa", files))
    assert_allclose(stock["catch"], SAMPLE.catch)
    assert_allclose(stock["landed_share"], 0.75)


def test_padding_is_cut_and_unread_files_are_listed(tmp_path):
    padded = Sample.drawn(ages=8)
    padded.catch[:, 5:] = 0
    files = vpa_files(padded) | {"notes.txt": "To do"}
    files["index.txt"] += "\nfo.dat"
    text, _, stock = imported(write(tmp_path / "vpa", files) / "index.txt")
    assert (stock["age"][-1], stock.attrs["plus_group"]) == (5, 1)
    assert "were not used: notes.txt." in text
    assert "Listed, but not in the folder: fo.dat." in text


def test_each_survey_file_is_used_but_an_older_copy_is_not(tmp_path):
    extra = {
        "acoustic.txt": surveys(acoustic=(2, SAMPLE.survey[:, 1:])),
        "old.txt": surveys(trawl=(1, SAMPLE.survey[:-1, :4])),
    }
    text, _, stock = imported(write(tmp_path / "vpa", vpa_files(SAMPLE) | extra))
    assert sorted(stock["source"].values) == ["acoustic", "trawl"]
    assert stock["index"].notnull().all()
    assert "old.txt is left out, as it repeats 'trawl'" in text


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"d.txt": matrix("Proportion mature", 5, SAMPLE.maturity)}, "do not tell"),
        ({"g.txt": ""}, "g.txt: its name, its title and its type code do not tell"),
        ({"d.txt": matrix("Proportion mature", 6, SAMPLE.maturity)}, "both seem to hold the mat"),
        ({"index.txt": "A\n1\nb.txt\nc.txt\nd.txt"}, "lists no catch"),
        ({"index.txt": "A\n1\na.txt\nb.txt\nfprop.txt"}, "fprop.txt, which the folder lacks"),
        ({"other.txt": "B\n1\na.txt\nb.txt\nc.txt"}, "has index.txt, other.txt. Name one"),
        ({"a.txt": "Landings\n1 2\n1 900\n1 5\n1\n1\n"}, "900 years, and the limit"),
    ],
)
def test_a_folder_that_is_unclear_is_refused(tmp_path, change, message):
    with pytest.raises(ff.DataError, match=message):
        imported(write(tmp_path / "vpa", vpa_files(SAMPLE) | change))


def test_no_listed_name_leads_out_of_the_folder(tmp_path):
    files = vpa_files(SAMPLE)
    write(tmp_path, {"a.txt": files.pop("a.txt")})
    files["index.txt"] = files["index.txt"].replace("a.txt", "../a.txt")
    with pytest.raises(ff.DataError, match="lists no catch"):
        imported(write(tmp_path / "vpa", files))


def flr_export(codes, catch):
    slots = {
        "LANUM": ("landings.n", 0.8 * SAMPLE.catch),
        "WELAND": ("landings.wt", SAMPLE.weight),
        "DISNUM": ("discards.n", 0.2 * SAMPLE.catch),
        "WEDIS": ("discards.wt", SAMPLE.weight / 2),
        "CANUM": ("catch.n", catch),
        "WECA": ("catch.wt", np.where(catch > 0, 0.9 * SAMPLE.weight, catch)),
        "WEST": ("stock.wt", 2 * SAMPLE.weight),
        "NATMOR": ("m", np.full(catch.shape, 0.2)),
        "MATPROP": ("mat", SAMPLE.maturity),
    }
    files = {
        f"cod-{name}.txt": matrix(f"Cod, stock 4 - {slot}", code, values).replace("nan", "NA")
        for code, (name, (slot, values)) in zip(codes, slots.items(), strict=True)
    }
    return files | {"cod-INDEX.txt": "\n".join(["Cod", "1", *files])}


@pytest.mark.parametrize("seed", range(6))
def test_shuffled_type_codes_give_way_to_the_titles(tmp_path, seed):
    codes = np.random.default_rng(seed).permutation(np.arange(1, 19))[:9]
    text, _, stock = imported(write(tmp_path / "flr", flr_export(codes, SAMPLE.catch)))
    assert_allclose(stock["catch"], SAMPLE.catch)
    assert_allclose(stock["landed_share"], 0.8)
    assert_allclose(stock["stock_weight"], 2 * SAMPLE.weight)
    assert "The type codes are not those of the VPA suite" in text


@pytest.mark.parametrize("nothing", [np.nan, 0, -1])
def test_an_empty_catch_file_counts_as_not_given(tmp_path, nothing):
    files = flr_export([2, 3, 22, 23, 25, 26, 4, 5, 6], np.full(SAMPLE.catch.shape, nothing))
    text, _, stock = imported(write(tmp_path / "flr", files))
    assert_allclose(stock["catch"], SAMPLE.catch)
    assert_allclose(stock["catch_weight"], 0.9 * SAMPLE.weight)
    assert "count as not given: cod-CANUM.txt, cod-WECA.txt" in text


def test_a_title_that_only_looks_like_flrs_does_not_overrule_its_code(tmp_path):
    files = vpa_files(SAMPLE) | {"a.txt": matrix("North Sea cod - catch", 2, SAMPLE.catch)}
    assert_allclose(imported(write(tmp_path / "vpa", files))[2]["catch"], SAMPLE.catch)


def test_discards_with_an_empty_file_of_weights_weigh_as_the_landings(tmp_path):
    files = vpa_files(SAMPLE, discards=SAMPLE.catch)
    files["i.txt"] = matrix("Mean weight in the discards", 23, -np.ones(SAMPLE.catch.shape))
    text, _, stock = imported(write(tmp_path / "vpa", files))
    assert_allclose(stock["catch_weight"], SAMPLE.weight)
    assert "h.txt has fish but no weight" in text
