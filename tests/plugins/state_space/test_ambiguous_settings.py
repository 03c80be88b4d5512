"""Settings that could be read in two ways are refused, with the way to say what was meant."""

import re

import pytest

import fishframe as ff


def test_a_break_in_tonnes_is_refused_with_its_relative_value(surveyed_stock):
    def fit(b):
        curve = {"use": "hockey-stick", "fix": {"b": b}}
        return ff.assess(surveyed_stock, estimator="state-space", recruitment=curve)

    with pytest.raises(ff.ConfigError, match="relative to a typical value") as error:
        fit(400_000)
    relative = float(re.search(r"write (\S+)\.$", str(error.value))[1])
    assert relative * fit(relative).attrs["typical_parents"] == pytest.approx(400_000, rel=0.005)


def test_a_survey_may_be_named_like_a_process_unless_it_shares_an_sd(surveyed_stock):
    renamed = surveyed_stock.assign_coords(source=["spring", "recruitment"])
    assert ff.assess(renamed, estimator="state-space").indexes["part"].is_unique
    shared = {"use": "state-space", "shared_sd": {"one": {"spring": "1", "recruitment": "1"}}}
    with pytest.raises(ff.ConfigError, match="could mean the survey or the process"):
        ff.assess(renamed, estimator=shared)
