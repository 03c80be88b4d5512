"""Tags and a field of weights recover a simulated truth, and the field predicts real weights."""

import numpy as np
import pytest

from tests.real_data import needs_data
from tests.sam_fits import MEAN_F_AGES
from tests.validation.observations_and_processes import (
    CUTS,
    standard_error,
    summary,
    weight_predictions,
    with_a_field,
    with_tags,
)

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("experiment", "own"), [(with_tags, "survival"), (with_a_field, "weights")]
)
def test_simulated_stocks_show_no_bias(experiment, own):
    converged, found = summary(experiment)
    assert converged >= 98
    for errors, _ in (found["SSB"], found[own]):
        assert abs(errors.mean()) < 3 * standard_error(errors) < 0.05
    assert found["SSB"][1] >= 0.88


@needs_data
def test_the_field_predicts_real_weights_better_than_the_mean_of_three_years():
    errors, converged = zip(*map(weight_predictions, MEAN_F_AGES), strict=True)
    assert set(converged) == {CUTS}
    field, mean = np.log(errors).mean(axis=0)
    assert (field < mean).all()
