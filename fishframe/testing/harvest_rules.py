"""Checks of harvest rules."""

import numpy as np

from fishframe.interfaces import HarvestRule
from fishframe.testing.tools import attempting, expect

_SIZES = np.append(0.0, np.geomspace(1e-6, 1e15, 200))


def gives_a_rate_for_each_stock_size(rule: HarvestRule) -> None:
    with attempting("to give a rate for each of an array of spawning biomasses"):
        np.broadcast_to(rule.fishing_mortality(_SIZES.copy()), _SIZES.shape)


def rate_is_finite_and_not_negative(rule: HarvestRule) -> None:
    with np.errstate(all="ignore"):
        rates = np.broadcast_to(rule.fishing_mortality(_SIZES.copy()), _SIZES.shape)
    wrong = ~(np.isfinite(rates) & (rates >= 0))
    expect(not wrong.any(), f"The rate is {rates[wrong][:1]} at a biomass of {_SIZES[wrong][:1]}.")


def leaves_its_input_unchanged(rule: HarvestRule) -> None:
    rule.fishing_mortality(sizes := _SIZES.copy())
    expect(np.array_equal(sizes, _SIZES), "It changed the spawning biomass that it was given.")


CHECKS = (
    gives_a_rate_for_each_stock_size,
    rate_is_finite_and_not_negative,
    leaves_its_input_unchanged,
)
