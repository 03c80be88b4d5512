import numpy as np
import pytest
from numpy.testing import assert_allclose

import fishframe as ff
from fishframe.study.api.assessment import fit, model_for


def log_sd(result, name):
    return np.log(result[f"{name}_upper"] / result[f"{name}_lower"]).values / 2 / 1.959964


@pytest.mark.parametrize(("plus_group", "timing"), [(0, 0.0), (0, 0.6), (1, 0.0)])
def test_the_added_error_is_what_refits_at_other_rates_show(small_stock, plus_group, timing):
    stock = small_stock.copy(deep=True).assign_attrs(plus_group=plus_group, abundance_timing=timing)
    stock["catch"][4, 3] = np.nan
    stock["abundance"][-2, 0] = stock["abundance"][-1, 1] = np.nan  # a cohort starts from its catch
    model, name = model_for(stock, 0, {"natural_mortality": "constant"}), "natural_mortality.m"
    values = fit(stock, model)["parameter_value"].to_series().to_dict()
    m = values.pop(name)
    model = model.with_parameters("fix", values)
    free = fit(stock, model)
    low, held, high = (
        fit(stock, model.with_parameters("fix", {name: m + step})) for step in (-1e-3, 0, 1e-3)
    )
    for total in ("abundance", "biomass"):
        slope = np.log(high[total] / low[total]).values / 2e-3
        expected = abs(slope) * free["parameter_se"].sel(parameter=name).item()
        added = np.sqrt(np.maximum(log_sd(free, total) ** 2 - log_sd(held, total) ** 2, 0))
        assert_allclose(added, expected, atol=0.03 * expected.max())


@pytest.mark.slow
def test_the_default_intervals_cover_the_truth_of_the_simulator():
    covered = []
    for seed in range(20):
        stock, truth = ff.simulate("steady-cohorts", seed=seed)
        result, true = ff.assess(stock), truth["spawning_biomass"]
        lower, upper = result["spawning_biomass_lower"], result["spawning_biomass_upper"]
        covered.append((lower < true) & (true < upper))
    assert np.mean(covered) >= 0.9
