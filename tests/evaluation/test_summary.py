"""The table of an evaluation, from paths that are small enough to summarise by hand."""

import json

import numpy as np
import pytest

from fishframe.evaluation.loop import PATHS
from fishframe.evaluation.settings import EvaluationSettings
from fishframe.evaluation.summary import risks, summarise


def summary(**given):
    """Of 40 replicates of two procedures, in the intermediate year and the seven after it."""
    procedures = {name: {"rule": "index-trend"} for name in ("bold", "careful")}
    settings = EvaluationSettings(truth="base", procedures=procedures, limit=100, years=7)
    paths = np.array([np.broadcast_to(given.get(it, 0.0), (1, 2, 40, 8)) for it in PATHS])
    return summarise(paths, ["base"], 2001, settings).isel(truth=0)


def test_the_three_risks_by_hand():
    below = np.array([[1, 0, 0], [1, 1, 0], [0, 0, 1], [0, 0, 0]], bool)
    found = risks(below)
    assert [found[f"risk_{it}"] for it in "123"] == pytest.approx([4 / 12, 3 / 4, 2 / 4])
    assert found["risk_3_error"] == pytest.approx(np.sqrt(0.5 * 0.5 / 4))
    assert found["risk_1_error"] == pytest.approx(np.std([1 / 3, 2 / 3, 1 / 3, 0], ddof=1) / 2)
    assert not found["precautionary"]


def test_each_period_has_the_figures_of_its_own_years():
    found = summary(
        catch=[100, 50, 25, 30, 33, 330, 165, 165],
        spawning_biomass=[1, 90, 200, 300, 400, 9000, 500, 700],
        capped=[1, 1, 0, 0, 0, 0, 0, 1],
        assessment_error=[np.nan, 0.1, 0.2, 0.3, 0.4, 5, np.nan, -0.1],
    ).sel(procedure="bold")
    expected = {
        "median_catch": [33, 165],
        "median_spawning_biomass": [300, 600],
        "catch_change": [0.5, 0.25],
        "risk_1": [0.2, 0],
        "capped_years": [0.2, 0.5],
        "median_assessment_error": [0.3, -0.1],
    }
    assert found["period"].values.tolist() == ["years 1-5", "years 6-7"]
    np.testing.assert_allclose(found[list(expected)].to_dataarray(), list(expected.values()))


def test_precautionary_means_at_most_five_percent_in_the_worst_year():
    spawners = np.full((2, 40, 8), 200)
    spawners[0, :3, -1] = spawners[1, :2, -2:] = 99
    found = summary(spawning_biomass=spawners)
    assert found["precautionary"].values.tolist() == [[1, 0], [1, 1]]
    assert "only 'careful'" in json.loads(found.attrs["verdicts"])[0]
