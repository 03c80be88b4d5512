import subprocess
import sys

import pandas as pd
import pytest

import fishframe as ff
from fishframe.cli import main
from fishframe.study.settings.plan import read_data
from tests.support import install_plugin, write_study


@pytest.fixture
def cli(monkeypatch, capsys):
    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["fishframe", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return call


def test_help_imports_no_numerical_library():
    command = [sys.executable, "-X", "importtime", "-m", "fishframe", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "new-plugin" in done.stdout and "typer" in imported
    assert not imported & {"numpy", "xarray", "numba"}


@pytest.mark.parametrize(
    ("file", "old", "new", "words"),
    [
        ("study.toml", '"catch.csv"', '"cach.csv"', ["cach.csv", "Correct the path"]),
        ("study.toml", "plus_group", "plus_grup", ["study.toml", "Did you mean 'plus_group'"]),
        ("abundance.csv", "\n20", "\n19", ["abundance.csv", "1901-1912", "2001-2012", "Check"]),
        (
            "stock_weight.csv",
            "2003,0.012",
            "2003,-0.012",
            ["stock_weight.csv", "-0.012", "negative"],
        ),
        (
            "study.toml",
            "[model]",
            '[model]\nestimator = "kalman"\nnoise = "laplace"',
            ["Gaussian", "'grid'"],
        ),
    ],
)
def test_a_mistake_exits_with_2_and_one_message(cli, tmp_path, small_stock, file, old, new, words):
    study = write_study(tmp_path, small_stock)
    (tmp_path / file).write_text((tmp_path / file).read_text().replace(old, new))
    status, printed, complaint = cli("run", study)
    assert (status, printed, complaint.count("\n")) == (2, "", 1)
    assert all(word in complaint for word in words), complaint
    assert not (tmp_path / "results").exists()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["run", "absent.toml"], "absent.toml"),
        (["report", "absent"], "holds no results"),
        (["simulate", "steady", "--out", "x"], "steady-cohorts"),
        (["plugins", "kalmann"], "Did you mean 'kalman'"),
        (["new-plugin", "noize", "x"], "Did you mean 'noise'"),
        (["new-plugin", "noise", "../x"], "lower case and hyphens"),
        (["new-plugin", "noise", "laplace"], "already has"),
    ],
)
def test_a_bad_argument_exits_with_2_and_writes_nothing(
    cli, tmp_path, monkeypatch, arguments, words
):
    monkeypatch.chdir(tmp_path)
    status, _, complaint = cli(*arguments)
    assert status == 2 and words in complaint
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("simulator", "estimator"), [("steady-cohorts", "grid"), ("unreported-catch", "kafka")]
)
def test_a_simulated_stock_is_written_whole_and_checks(cli, tmp_path, simulator, estimator):
    assert cli("simulate", simulator, "--out", tmp_path, "--seed", 4)[0] == 0
    assert read_data(tmp_path / "study.toml")[2].equals(ff.simulate(simulator, seed=4)[0])
    status, printed, _ = cli("check", tmp_path / "study.toml")
    assert status == 0 and f"{estimator}: the data supports it" in printed
    assert all(word in printed for word in ("catch.csv", "encoding", "total", ": no. "))


@pytest.mark.slow
def test_the_demo_runs_and_never_overwrites_an_edit(cli, tmp_path, no_figures):
    status, printed, _ = cli("demo", tmp_path)
    assert status == 0 and "delta AIC" in printed
    assert pd.read_csv(tmp_path / "results/comparison.csv")["model"][0] == "laplace"
    result = ff.load(tmp_path / "unreported-catch/results")["kafka"]
    truth = pd.read_csv(tmp_path / "unreported-catch/truth.csv")["total_abundance"].to_numpy()
    filtered, unfiltered = (
        abs(result[f"{it}total_abundance"] / truth - 1)[5:].mean() for it in ("", "unfiltered_")
    )
    assert filtered < unfiltered / 2
    (tmp_path / "study.toml").write_text("mine")
    assert cli("demo", tmp_path)[0] == 2
    assert (tmp_path / "study.toml").read_text() == "mine"


@pytest.mark.filterwarnings("ignore:The plugin")
def test_plugins_lists_components_options_and_failures(cli, site, monkeypatch):
    install_plugin(site, "broken", "import nowhere")
    monkeypatch.setenv("FISHFRAME_DISABLE_PLUGINS", "")
    printed = cli("--without", "builtin-harvest", "plugins")[1]
    assert "u-shaped" in printed and "Fish at a target rate" not in printed
    assert "Failed to load: broken. ModuleNotFoundError" in printed
    assert "Left out: builtin-harvest" in printed
    assert "How many particles each cohort has" in cli("plugins", "particle")[1]
