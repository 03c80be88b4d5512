"""Wrong fits have an alarm, and right ones have none."""

import shutil

import pandas as pd
import pytest

import fishframe as ff
from fishframe.cli.importing import import_study
from tests.acceptance.test_imports import fitted
from tests.real_data import DATA, needs_data
from tests.validation.alarms import sweep
from tests.validation.kafka import STUDIES, real_stock


@pytest.mark.slow
def test_nine_in_ten_wrong_fits_have_an_alarm():
    fits = pd.concat([sweep(name, range(2000, 2004)) for name in ("kafka", "state-space")])
    assert fits["wrong"].sum() >= 5
    assert fits["missed"].sum() <= fits["wrong"].sum() / 10


@pytest.mark.parametrize("estimator", ["kafka", "state-space", "kalman"])
def test_clean_stocks_have_none(estimator):
    assert not sweep(estimator, range(2000, 2005), ["clean"])["alarmed"].any()


@needs_data
@pytest.mark.parametrize("name", STUDIES)
def test_a_real_stock_has_one_only_if_its_plus_group_is_forgotten(name):
    stock = real_stock(name)
    right, wrong = (
        ff.assess(stock.assign_attrs(plus_group=it), estimator="kafka", starts=2) for it in (1, 0)
    )
    assert right.attrs["alarms"] == "[]" and "looks like a plus group" in wrong.attrs["alarms"]


@needs_data
@pytest.mark.parametrize("own", sorted(DATA.glob("sam/*/own")), ids=lambda it: it.parent.name)
def test_a_stocks_own_model_in_sam_has_none(own, tmp_path):
    for source in (own.parent / "data", own):
        shutil.copytree(source, tmp_path / "sam", dirs_exist_ok=True, copy_function=shutil.copyfile)
    import_study(tmp_path / "sam", tmp_path, None, drop=True)
    assert fitted(tmp_path / "study.toml")[1].attrs["alarms"] == "[]"


@needs_data
def test_the_benchmark_of_plaice_has_only_a_warning(tmp_path):
    import_study(DATA / "sam-fits" / "plaice-2022.RData", tmp_path, None, drop=False)
    attributes = fitted(tmp_path / "study.toml")[1].attrs
    assert attributes["alarms"] == "[]" and "cannot test this" in attributes["warnings"]
