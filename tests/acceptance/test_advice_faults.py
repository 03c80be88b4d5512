"""Made-up studies whose advice was once wrong without a warning. Each has its right value."""

import tomllib

import pytest
from numpy.testing import assert_allclose

import fishframe as ff
from fishframe.study.settings.plan import read_data
from tests.real_data import DATA, needs_data

pytestmark = needs_data


class Fault:
    def __init__(self, name):
        path = DATA / "faults" / name / "study.toml"
        self.keys, self.stock = tomllib.loads(path.read_text()), read_data(path)[2]
        self.result = ff.assess(self.stock, **self.keys["model"])

    def forecast(self, **keys):
        return ff.forecast(self.result, **self.keys["forecast"], **keys).isel(option=0)

    def evaluate(self):
        models = {"model": self.keys["model"]}
        return ff.evaluate(self.stock, models, jobs=1, **self.keys["evaluation"]).isel(truth=0)


def test_a_rule_sees_its_own_f():
    fault = Fault("rule-sees-old-f")
    row = fault.forecast().sel(projection_year=2026)
    found = [row[it] for it in ("mean_fishing_mortality", "spawning_biomass", "catch")]
    assert_allclose(found, [0.212, 33_900, 11_200], rtol=0.005)
    assert_allclose(fault.evaluate()["mean_fishing_mortality"][..., -1], 0.25, rtol=1e-6)


def test_a_catch_before_the_newest_survey_is_counted_once():
    found = Fault("two-survey-years-past-catch").forecast().sel(projection_year=2025)
    assert found["spawning_biomass"] == pytest.approx(65_600, rel=0.1)
    assert "Add the catch at age of 2024" in found.attrs["warnings"]


def test_unseen_recruits_are_no_copy():
    found = Fault("unseen-recruits-copied").forecast()
    values = found["recruits"][0], found["catch"][1], found["spawning_biomass"][2]
    assert_allclose(values, [104_000, 129_000, 526_000], rtol=0.02)


def test_future_weights_are_used():
    found = Fault("future-weights-ignored").forecast()
    assert_allclose([found["catch"][0], found["spawning_biomass"][1]], [18_800, 56_400], 0.005)


def test_yield_per_recruit_is_landings():
    points = ff.reference_points(Fault("per-recruit-counts-discards").result)
    assert_allclose(points["f"][:2], [0.182, 0.291], atol=5e-4)


def test_msy_below_all_the_data_is_an_alarm_in_the_advice_too():
    fault = Fault("msy-below-all-data")
    points = ff.msy(fault.result, **fault.keys["msy"])
    assert "of the lowest spawning biomass" in fault.forecast(msy=points).attrs["alarms"]


def test_a_closure_in_the_loop_does_not_bias_the_refits():
    errors = Fault("closure-in-the-loop").evaluate()["median_assessment_error"]
    assert abs(errors).max() < 0.05


def test_a_multiplier_goes_on():
    found = Fault("multiplier-ends-in-evaluation").evaluate()
    assert found["catch"][..., 0].median() == pytest.approx(38_000, rel=0.1)
    assert "`unreported_catch`" in found.attrs["warnings"]


def test_a_rule_cannot_follow_an_ended_survey_but_can_follow_one_that_lost_an_age():
    with pytest.raises(ff.IncompatibleError, match="It ended in 2022"):
        Fault("ended-survey-restarts").evaluate()
    assert "total of ages 2-5" in Fault("trend-survey-lost-an-age").evaluate().attrs["notes"]


@pytest.mark.parametrize(
    ("name", "words"),
    [("dome-alarm", "cannot test this"), ("fishable-index-in-closed-years", "`closed_years`")],
)
def test_a_warning_is_enough(name, words):
    attributes = Fault(name).result.attrs
    assert attributes["alarms"] == "[]" and words in attributes["warnings"]
