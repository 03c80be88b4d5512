"""Made-up studies whose tables were once misused in silence, or refused for the wrong reason."""

import pytest

import fishframe as ff
from fishframe.study.settings.plan import read_data
from tests.real_data import DATA, needs_data
from tests.stock.tables import warnings_of

pytestmark = needs_data


def stock_of(name):
    return read_data(DATA / "faults" / name / "study.toml")[2]


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("asap-file", r"ASAP3 format.*fishframe import"),
        ("catch-as-proportions", "every year sums to 1"),
        ("formula-without-value", "row 3, column 3: this formula has no saved value"),
        ("transposed-bare-matrix", "6 by 20 where `catch` is 20 by 6"),
    ],
)
def test_the_refusal_names_the_cause(name, message):
    with pytest.raises(ff.DataError, match=message):
        stock_of(name)


@pytest.mark.parametrize(
    ("name", "warning"),
    [
        ("ages-past-oldest", "no ages 7-9"),
        ("cv-column-as-index", "is left out"),
        ("plus-group-moved", "past age 4 in 2011-2020. Its plus group may have moved"),
        ("zero-weights", "is 0 at ages 5-6 in 2020"),
    ],
)
def test_the_warning_names_the_cause(name, warning):
    assert warning in warnings_of(stock_of(name))


def test_the_others_are_read_rightly():
    japanese = stock_of("japanese-labels")
    assert japanese["age"].values.tolist() == [0, 1, 2]
    assert (japanese["catch"].sum(), japanese.attrs["plus_group"]) == (484, 1)
    assert stock_of("shift-jis-names")["source"].item() == "産卵量"
    trawl = stock_of("survey-plus-group").sel(source="trawl")
    assert (trawl["plus_age"], trawl["last_age"]) == (4, 6)
