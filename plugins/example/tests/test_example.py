import csv
import html
import subprocess
import sys

import pytest

import fishframe as ff
from fishframe.testing import conformance_tests
from fishframe_example import (
    Ensemble,
    Flat,
    HyperbolicSecant,
    OtherMortality,
    Rising,
    Siler,
    TunedVpa,
)

test_conformance = conformance_tests(
    Ensemble(), HyperbolicSecant(), Siler(), TunedVpa(), Flat(), Rising(), OtherMortality()
)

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

OWN_SLOT = """
[data]
catch = "catch.csv"
indices = { trawl = "abundance.csv" }
natural_mortality = "true_natural_mortality.csv"
ages = [3, 10]

[model]
estimator = "tuned-vpa"

[models.held]
selectivity = { use = "rising", fix = { half_age = 4 } }

[compare]
selectivity = ["flat", "rising"]

[diagnostics]
other_mortality = [0.5, 2]
profiles = ["selectivity.half_age"]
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
    report = html.unescape((tmp_path / "results" / "report.html").read_text(encoding="utf-8"))
    assert "Model: siler+hyperbolic-secant+ensemble" in report
    assert "could not be drawn" not in report


def test_a_slot_and_a_diagnostic_of_its_own_reach_the_report(tmp_path):
    fishframe("simulate", "steady-cohorts", "--out", ".", folder=tmp_path)
    (tmp_path / "study.toml").write_text(OWN_SLOT)

    fishframe("run", "study.toml", "--jobs", "2", folder=tmp_path)

    results = ff.load(tmp_path / "results")
    assert ff.compare(results).index.tolist()[-1] == "flat"
    held = results["held"]["parameter_value"].sel(parameter="selectivity.half_age")
    assert held == 4 and results["rising"].attrs["objective"] < results["held"].attrs["objective"]
    assert "profiles" in results["rising"].children
    low, high = results["rising"]["other_mortality"]["stock"].values
    assert low < results["rising"]["total_abundance"][-1] < high
    assert (tmp_path / "results/models/rising/other_mortality.csv").exists()
    report = html.unescape((tmp_path / "results" / "report.html").read_text(encoding="utf-8"))
    for words in ("selectivity 'rising'", "under other natural mortalities", "Another natural"):
        assert words in report
    assert "could not be" not in report


def test_the_tuned_vpa_recovers_the_fishing_of_a_stock_with_little_noise():
    noises = {"process_scale": 0, "catch_scale": 0, "survey_scale": 0.01, "recruit_scale": 0.5}
    simulated, truth = ff.simulate("steady-cohorts", ages=10, **noises)
    stock = ff.read_stock(
        catch=simulated["catch"],
        indices={"trawl": simulated["abundance"] / 50},
        natural_mortality=truth["natural_mortality"],
    )
    found = ff.assess(stock, estimator=TunedVpa(), selectivity=Rising())["parameter_value"]
    assert found.sel(parameter="selectivity.half_age") == pytest.approx(5, rel=0.05)
    assert found.sel(parameter="estimator.f") == pytest.approx(0.2, rel=0.1)
