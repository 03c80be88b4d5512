"""Paths as users write them."""

import os

import pytest
from numpy.testing import assert_array_equal

import fishframe as ff
from fishframe.stock import DataSettings, assemble
from tests.stock.tables import CATCH


@pytest.mark.parametrize("path", ["мои данные/улов.csv", ".\\мои данные\\улов.csv"])
def test_a_path_is_relative_to_the_folder_with_either_slash(tmp_path, path):
    folder = tmp_path / "Оценка запаса"
    (folder / "мои данные").mkdir(parents=True)
    CATCH.to_csv(folder / "мои данные" / "улов.csv")
    assert_array_equal(assemble(DataSettings(catch=path), folder)["catch"], CATCH)


@pytest.mark.parametrize(
    ("path", "message"),
    [
        ("catch.csv", "there is no file .*catch.csv. Correct the path"),
        (".", "there is no file"),
        ("~nobody-at-all/" + "long" * 100, "there is no file"),
        ("data\new.csv", "Write the path with forward slashes"),
        ("C:\\data\\catch.csv", "no file" if os.name == "nt" else "a path on a Windows computer"),
    ],
    ids=["absent", "folder", "impossible", "escape", "drive"],
)
def test_a_path_to_no_file_says_what_to_change(tmp_path, path, message):
    with pytest.raises(ff.DataError, match=f"`catch`.*{message}"):
        assemble(DataSettings(catch=path), tmp_path)
