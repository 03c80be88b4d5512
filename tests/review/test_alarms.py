"""How an alarm travels: from a result into all that is derived from it, and to the reader."""

import json

import pandas as pd
import pytest

import fishframe as ff
from fishframe.cli.summary import run_study
from fishframe.results.alarms import alarm_attributes, alarms_of
from fishframe.review import ranking
from fishframe_builtin.estimators import Kalman
from tests.support import write_study

ALARM = "The survey counted another species."
STUDY = """
[model]
estimator = "alarmed"
natural_mortality = { use = "constant", bounds = { m = [0.05, 0.1] }, start = { m = 0.07 } }
[forecast]
"""


class Alarmed(Kalman):
    name = "alarmed"

    def estimate(self, stock, model):
        return super().estimate(stock, model).assign_attrs(alarms=json.dumps([ALARM]))


@pytest.mark.parametrize("derive", [ff.forecast, ff.reference_points, ff.runs_test])
def test_what_is_derived_from_a_result_has_its_alarms(small_result, derive):
    assert alarms_of(derive(small_result)) == []
    derived = derive(small_result.assign_attrs(alarm_attributes([ALARM], [])))
    assert json.loads(derived.attrs["alarms"]) == [ALARM]
    assert json.loads(derived.attrs["warnings"])[0] == ALARM


def test_a_failure_to_converge_is_an_alarm_even_in_a_result_of_the_first_release(small_stock):
    brief = {"use": "nlopt", "algorithm": "LN_SBPLX", "max_evaluations": 200}
    result = ff.assess(small_stock, optimiser=brief, natural_mortality="constant")
    stated = json.loads(result.attrs.pop("alarms"))[0]
    assert "did not converge" in stated and alarms_of(ff.forecast(result)) == [stated]


def test_a_model_with_an_alarm_never_leads(small_result):
    alarmed = small_result.assign_attrs(alarm_attributes([ALARM], []), aic=1.0)
    table = ff.compare({"alarmed": alarmed, "sound": small_result.assign_attrs(aic=90.0)})
    assert table["n_alarms"].tolist() == [1, 0]
    assert ranking.ranking(table) == ["sound", "alarmed"]
    assert "89.0 lower, but has an alarm" in ranking.best_model(table, "sound")


@pytest.mark.parametrize(("gap", "words"), [(1.5, "about as well"), (9, "moderate"), (11, "large")])
def test_the_lead_is_called_what_its_aic_deserves(small_result, gap, words):
    table = ff.compare([small_result.assign_attrs(aic=aic) for aic in (0.0, gap)])
    assert words in ranking.best_model(table, "1")


def test_alarms_lead_the_terminal_and_the_report(small_stock, tmp_path, site, no_figures, capsys):
    ff.register(Alarmed)
    study = write_study(tmp_path, small_stock, STUDY)
    run_study(study, jobs=1)
    said, out = capsys.readouterr().out, tmp_path / "results"
    page = (out / "report.html").read_text(encoding="utf-8")
    assert said.count(ALARM) == page.count(ALARM) == 1
    assert said.index(ALARM) < said.index("AIC") < said.index("Parameters ")
    assert page.index(ALARM) < page.index("was about")
    assert page.index("<li>Parameters ") > page.index("Technical notes")
    assert pd.read_csv(out / "comparison.csv")["n_alarms"].item() == 1
    assert set(pd.read_csv(next(out.rglob("catch_options.csv")))["alarms"]) == {ALARM}
    assert all(alarms_of(node) == [ALARM] for node in ff.load(out).descendants)


@pytest.mark.parametrize(
    ("aic", "alarms", "shift", "is_said"),
    [
        (0, [], 0.7, True),
        (0, [], -0.7, True),
        (0, [], 0.3, False),
        (50, [], 0.7, False),
        (50, [], 1.2, True),
        (0, [ALARM], 1.2, False),
    ],
)
def test_models_that_disagree_beyond_their_intervals_are_named(
    small_result, aic, alarms, shift, is_said
):
    """`shift` is in widths of the interval."""
    names = [f"spawning_biomass{bound}" for bound in ("_lower", "", "_upper")]
    factor = (small_result[names[2]] / small_result[names[0]]) ** shift
    other = small_result.assign({name: small_result[name] * factor for name in names})
    other = other.assign_attrs(alarm_attributes(alarms, []), aic=aic)
    table = ff.compare({"lead": small_result.assign_attrs(aic=0.0), "other": other})
    assert ("but 'other' has" in " ".join(ranking.disagreement(table, "lead"))) == is_said
