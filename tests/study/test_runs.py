"""Running a study into a folder: what is reused, what is set aside, and what is left alone."""

import errno
import os

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import fishframe as ff
from fishframe.cohort import identification
from fishframe.output.folder import locked_folder
from fishframe.study import execution
from fishframe_builtin.estimators import Kalman
from tests.support import QUICK, assert_same_numbers, install_plugin, write_study

pytestmark = pytest.mark.usefixtures("no_figures")

TWO = """
[model]
natural_mortality = "constant"
[models.a]
[models.b]
fishing_mortality = "free"
"""


@pytest.fixture
def fits(monkeypatch):
    """The fishing form of each model that the study fits."""
    names, fit = [], execution.fit

    def noted(stock, model):
        if model.earlier is None:
            names.append(model.fishing_mortality.name)
        return fit(stock, model)

    monkeypatch.setattr(execution, "fit", noted)
    return names


@pytest.fixture
def run(tmp_path, small_stock):
    def run(text=TWO, stock=small_stock, **options):
        return ff.run(write_study(tmp_path, stock, text, **options), jobs=1)

    return run


def test_a_run_equals_assess_and_loads_again(run, tmp_path, small_result):
    tree = run(TWO + "[diagnostics]\nretrospective = 1\njitter = 1\n[forecast]")
    loaded = ff.load(tmp_path / "results")
    xr.testing.assert_equal(tree["a"].to_dataset(), small_result)
    xr.testing.assert_identical(loaded, tree)
    assert set(tree["b"].children) == {
        "retrospective",
        "jitter",
        "runs_test",
        "forecast",
        "reference_points",
    }
    folder = tmp_path / "results" / "models" / "a"
    assert xr.load_dataset(folder / "result.nc").equals(small_result)
    np.testing.assert_allclose(
        pd.read_csv(folder / "totals.csv")["biomass"], small_result["biomass"]
    )
    assert list(pd.read_csv(folder / "catch_options.csv"))[:3] == [
        "option",
        "projection_year",
        "catch",
    ]


def test_only_what_changed_is_fitted_again(run, fits, small_stock):
    first = run()
    assert_same_numbers(run(TWO + "# a comment\n"), first)
    run(TWO + "[diagnostics]\nretrospective = 1")
    assert fits == ["logistic", "free"]
    run(TWO.replace('"free"', '"double-logistic"'))
    assert fits[2:] == ["double-logistic"]


@pytest.mark.parametrize("change", ["data", "seed", "damage", "version"])
def test_a_result_is_not_reused_once_its_inputs_change(
    run, fits, small_stock, tmp_path, monkeypatch, change
):
    run(QUICK)
    options = {
        "data": {"stock": small_stock.assign(maturity=small_stock["maturity"] / 2)},
        "seed": {"top": "seed = 2"},
    }
    if change == "damage":
        os.truncate(tmp_path / "results/models/model/result.nc", 3000)
    if change == "version":
        monkeypatch.setattr(
            "fishframe.study.storage.provenance._library_versions", lambda: {"numpy": "9"}
        )
    run(QUICK, **options.get(change, {}))
    assert len(fits) == 2


@pytest.mark.filterwarnings("ignore:The source of mine changed")
def test_editing_a_plugin_refits_its_models(run, fits, site):
    source = """
        from fishframe_builtin.mortality import Constant
        class A(Constant):
            name = "a"
        COMPONENTS = [A]
        """
    install_plugin(site, "mine", source)
    for edit in ("", "", "# edited"):
        with (site / "mine.py").open("a") as file:
            file.write(edit)
        run("[model]\nnatural_mortality = 'a'")
    assert len(fits) == 2


def test_a_model_that_left_the_study_is_set_aside(run, tmp_path):
    run()
    out = tmp_path / "results"
    (out / "models/b/notes.txt").write_text("mine")
    run(TWO.partition("[models.b]")[0])
    assert (
        list(ff.load(out).children) == list(pd.read_csv(out / "comparison.csv")["model"]) == ["a"]
    )
    assert [path.name for path in (out / "models/b").iterdir()] == ["notes.txt"]
    assert (out / "superseded/models/b/result.nc").exists()


def test_models_that_differ_only_in_their_estimator_share_an_identification(
    run, monkeypatch, small_result
):
    searches, search = [], identification.search
    monkeypatch.setattr(identification, "search", lambda *it: searches.append(1) or search(*it))
    tree = run(QUICK + "[compare]\nestimator = ['kalman', 'grid', 'particle']")
    assert len(searches) == 1
    xr.testing.assert_equal(tree["kalman"].to_dataset(), small_result)


def test_a_failure_leaves_the_others_and_never_an_old_result(run, tmp_path, monkeypatch):
    run()
    monkeypatch.setattr(Kalman, "posterior", lambda self, chains: 1 / 0)
    with pytest.warns(UserWarning, match="'b' failed. ZeroDivisionError"):
        tree = run(TWO + "starts = 2")
    assert list(tree.children) == list(ff.load(tmp_path / "results").children) == ["a"]
    assert ff.compare(tree)["status"].to_dict() == {"a": "ok", "b": "failed"}
    assert not (tmp_path / "results/models/b").exists()


@pytest.mark.parametrize("name", ["report.html", "models/b/totals.csv"])
def test_a_users_file_is_never_overwritten(run, fits, tmp_path, name):
    path = tmp_path / "results" / name
    path.parent.mkdir(parents=True)
    path.write_text("mine")
    with pytest.raises(ff.OutputError, match=f"{name}, which fishframe did not write"):
        run()
    assert path.read_text() == "mine" and not fits


def test_a_mistake_in_the_command_leaves_earlier_results_as_they_were(run, tmp_path):
    run()
    with pytest.raises(ff.ConfigError, match="1 or more"):
        ff.run(tmp_path / "study.toml", jobs=0)
    assert (tmp_path / "results/report.html").exists()


def test_a_second_run_into_a_busy_folder_is_refused(run, tmp_path):
    with locked_folder(tmp_path / "results"), pytest.raises(ff.OutputError, match="Another run"):
        run()


def test_after_a_full_disk_the_same_command_finishes(run, fits, tmp_path, monkeypatch):
    def full(descriptor):
        if len(fits) == 2:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with (
        monkeypatch.context() as patch,
        pytest.raises(ff.OutputError, match="run the same command again"),
    ):
        patch.setattr(os, "fsync", full)
        run()
    with pytest.warns(UserWarning, match="unfinished"):
        assert list(ff.load(tmp_path / "results").children) == ["a"]
    assert list(run().children) == ["a", "b"]
    assert fits == ["logistic", "free", "free"]
