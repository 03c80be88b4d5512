"""The reader of R's files: on what R itself writes, and on what it never would."""

import bz2
import gzip
import lzma
import shutil
import subprocess
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import fishframe as ff
from fishframe.study.api.importing import convert
from fishframe_builtin.importers.r import parser, stream
from fishframe_builtin.importers.r.files import read_r_file
from tests.importers.r_files import HEADER, integers, sam_fit, save_rds, serialised
from tests.importers.samples import Sample

FIT = sam_fit(Sample.drawn(), maps={"logSdLogN": ((0.1, -3), (0, -1))})
WAYS = [
    f"{compression}-{version}.{suffix}"
    for compression in ("gzip", "bzip2", "xz", "none")
    for version in (2, 3)
    for suffix in ("rds", "RData")
]


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    if not (rscript := shutil.which("Rscript")):
        pytest.skip("R is not installed: there is no Rscript on the PATH")
    folder = tmp_path_factory.mktemp("r")
    save_rds(folder / "cod.rds", FIT)
    script = Path(__file__).with_name("write_r_files.R")
    subprocess.run([rscript, "--vanilla", script], cwd=folder, check=True)
    return folder


@pytest.mark.parametrize("name", [*WAYS, "native-3.rds"])
def test_the_data_is_read_past_all_kinds_of_code(written, name):
    [values] = read_r_file(written / name).members
    for key, expected in {
        "sequence": [3, 4, 5, 6, 7],
        "real_sequence": [2, 3, 4],
        "wrapped": [1, 2, 3],
        "gaps": [1, np.nan],
        "flags": [1, np.nan, 0],
        "real": [0.5, np.nan, -np.inf],
    }.items():
        assert_array_equal(values[key].numbers, expected)
    assert values["deferred"].strings == ("2001", "2002", "2003")
    assert values["words"].strings == ("Størrelse", "Størrelse", "NA")
    assert values["kinds"].texts == ["AR", "ID"]
    assert_array_equal(values["table"].array, [[1, 3, 5], [2, 4, 6]])
    assert values["table"].labels(0) == ["2001", "2002"]
    assert values["slotted"].attribute("n").numbers == [4]
    assert values["environment"]["parameters"]["q"].numbers == [5]
    assert values["environment"]["self"] is values["environment"]


def test_a_fit_among_compiled_functions_keeps_its_map(written):
    model = convert(written / "whole.RData").model
    assert model == convert(written / "cod.rds").model
    assert model["estimator"]["fix"] == {"shared_sd[process1]": pytest.approx(np.exp(-3))}


@pytest.mark.parametrize("name", ["ascii.rds", "ascii.RData"])
def test_a_file_of_text_is_refused_with_a_remedy(written, name):
    with pytest.raises(ff.DataError, match=r"ascii = TRUE.*saveRDS"):
        convert(written / name)


def refusal(tmp_path, content):
    (path := tmp_path / "model.RData").write_bytes(content)
    with pytest.raises(ff.DataError) as caught:
        convert(path)
    return str(caught.value)


@pytest.mark.parametrize("compress", [bytes, gzip.compress, bz2.compress, lzma.compress])
@pytest.mark.parametrize("share", [0.1, 0.9, 0.9995])
def test_a_file_that_is_cut_short_is_refused(tmp_path, compress, share):
    content = compress(HEADER + serialised(FIT))
    assert "is damaged: it is cut short" in refusal(tmp_path, content[: int(share * len(content))])


def test_a_changed_number_is_found_by_the_checksum(tmp_path):
    content = gzip.compress(HEADER + serialised(FIT), compresslevel=0)
    changed = content.replace(np.array(123.456, ">f8").tobytes(), bytes(8))
    assert "is damaged: it cannot be unpacked" in refusal(tmp_path, changed)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (integers(19, 1) * 100_000, "over 250 deep"),
        (integers(2) * 100_000, "over 250 deep"),
        (integers(21, 0, 254, 1) + integers(6, 254) * 100_000, "over 250 deep"),
        (integers(21, 0) + integers(254, 1, 21) * 100_000, "over 250 deep"),
        (integers(14, -1, 2**20, 0), "over the limit of 500 MB"),
        (integers(16, 1, 9, 2**31 - 1), "over the limit of 500 MB"),
        (integers(19, 2**31 - 1), "over 3,000,000 parts"),
        (integers(14, -5), "a negative length"),
        (integers(255 | 7 << 8), "an object that it does not hold"),
        (bytes(10**6), "type 0"),
        (integers(254, 254), "more follows"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_deep_huge_or_senseless_content_is_refused_before_it_is_made(tmp_path, content, message):
    assert message in refusal(tmp_path, gzip.compress(HEADER + content, 1))


def test_a_bomb_of_many_small_parts_stops_at_the_limits(tmp_path, monkeypatch):
    monkeypatch.setattr(stream, "MOST_BYTES", 10**6)
    monkeypatch.setattr(parser, "MOST_ITEMS", 10**4)
    vectors = integers(19, 1000) + serialised(np.zeros(1000)) * 1000
    assert "limit of 1 MB" in refusal(tmp_path, bz2.compress(HEADER + vectors))
    assert "10,000 parts" in refusal(tmp_path, gzip.compress(HEADER + integers(2, 254) * 10**5))
    name = integers(2, 1, 9, 14) + b"compact_intseq" + integers(254)
    sequences = (
        integers(19, 50) + (integers(238) + name + serialised((10**5, 1, 1)) + integers(254)) * 50
    )
    assert "limit of 1 MB" in refusal(tmp_path, HEADER + sequences)


def test_changed_bytes_give_a_study_or_a_clear_refusal_and_nothing_else(tmp_path):
    rng, path = np.random.default_rng(0), tmp_path / "cod.rds"
    whole = np.frombuffer(HEADER + serialised(FIT), np.uint8)
    outcomes = []
    for _ in range(100):
        changed = whole.copy()
        changed[rng.integers(len(whole), size=3)] = rng.choice([0, 1, 64, 127, 255], 3)
        path.write_bytes(changed.tobytes())
        with suppress(ff.FishframeError):
            outcomes.append(convert(path))
    assert 0 < len(outcomes) < 100
