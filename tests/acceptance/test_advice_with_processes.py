"""Advice from SAM's saved fits that have fields of biology or further data."""

import json
from functools import cache

import numpy as np
import pandas as pd
import pytest

import fishframe as ff
from fishframe.interfaces import Input
from fishframe_builtin.common.text.reading import Reading
from fishframe_builtin.importers.r.files import read_r_file
from fishframe_builtin.importers.r.objects import find_objects
from fishframe_builtin.importers.sam.saved import convert_fit
from tests.evaluation.procedures import under
from tests.real_data import DATA, needs_data

pytestmark = needs_data

FOLDER = DATA / "sam-fits"
COLUMNS = {"spawning_biomass": "ssb", "catch": "catch", "mean_fishing_mortality": "fbar"}


@cache
def imported(name):
    path = FOLDER / f"{name}.rds"
    [fit] = find_objects(read_r_file(path), "sam").values()
    found = convert_fit(fit, name, Reading(Input("import", path)))
    return ff.read_stock(**found.data), found.model


@cache
def three_fields():
    stock, model = imported("cod-three-fields")
    return ff.assess(stock, **model)


def three_fields_over_sam(walks, **more):
    """On (quantity, lower or median or upper, year)."""
    found = ff.forecast(
        three_fields(),
        years=4,
        intermediate="estimated",
        options=[{"f": 0.3}],
        biology_years=[2010, 2014],
        selectivity_years=[2015, 2015],
        recruitment_years=[2006, 2015],
        f_random_walk=walks,
        draws=5000,
        **more,
    )
    sam = pd.read_csv(FOLDER / "cod-three-fields-forecast.csv")
    sam, ends = (
        sam[sam["process_noise_f"] == walks],
        {"_lower": "low", "": "median", "_upper": "high"},
    )
    return np.array(
        [
            [found[ours + bound].values[0] / sam[f"{theirs}:{end}"] for bound, end in ends.items()]
            for ours, theirs in COLUMNS.items()
        ]
    )


@pytest.mark.parametrize("walks", [False, True])
def test_the_forecast_of_three_fields_has_sams_medians(walks):
    np.testing.assert_allclose(three_fields_over_sam(walks)[:, 1], 1, atol=0.03)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("cod-three-fields", "'maturity' gets new rows"),
        ("mackerel-tags", "'tags' ended in 2006"),
        ("north-sea-herring-larvae", "'larvae' gets new rows"),
    ],
)
def test_an_evaluation_refits_the_model_and_says_which_data_goes_on(name, words):
    stock, model = imported(name)
    settings = {"truth": "sam", "limit": 1e5, "years": 2, "replicates": 2, **under("sam")}
    found = ff.evaluate(stock, {"sam": model}, jobs=1, **settings)
    assert any(words in it for it in json.loads(found.attrs["notes"]))
    assert not found["failed"].any()
