import csv
import subprocess
import sys

from fishframe.testing import conformance_tests
from fishframe_example import Ensemble, HyperbolicSecant, Siler

test_conformance = conformance_tests(Ensemble(), HyperbolicSecant(), Siler())

COMPARISON = """
[model]
starts = 2

[compare]
natural_mortality = ["siler", "constant"]
noise = ["hyperbolic-secant", "gaussian"]
estimator = ["ensemble", "kalman"]

[diagnostics]
retrospective = 1

[forecast]
"""


def fishframe(*arguments, folder):
    command = [sys.executable, "-m", "fishframe", *arguments]
    return subprocess.run(command, cwd=folder, check=True, capture_output=True, text=True).stdout


def test_a_study_mixes_these_components_with_the_built_in_ones(tmp_path):
    assert "fishframe-example" in fishframe("plugins", folder=tmp_path)
    fishframe("simulate", "steady-cohorts", "--out", ".", folder=tmp_path)
    with (tmp_path / "study.toml").open("a") as study:
        study.write(COMPARISON)

    printed = fishframe("run", "study.toml", "--jobs", "2", folder=tmp_path)

    with (tmp_path / "results" / "comparison.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert [row["status"] for row in rows] == ["ok"] * 6
    assert rows[0]["model"] == "siler+hyperbolic-secant+ensemble"
    assert "needs Gaussian noise" in printed
    report = (tmp_path / "results" / "report.html").read_text(encoding="utf-8")
    assert "Model: siler+hyperbolic-secant+ensemble" in report
    assert "could not be drawn" not in report
