"""Checks of harvest rules."""

from functools import partial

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


def advises_one_rate_for_any_outlook(rule: HarvestRule) -> None:
    for size in _SIZES[::10].tolist():
        with np.errstate(all="ignore"), attempting(f"to advise at a spawning biomass of {size:g}"):
            rate = float(rule.advised_f(size, partial(_a_year_later, size)))
        expect(0 <= rate < np.inf, f"`advised_f` is {rate} at a spawning biomass of {size:g}.")


def _a_year_later(size: float, f: float) -> float:
    return float(1.2 * size * np.exp(-f))


CHECKS = (
    gives_a_rate_for_each_stock_size,
    rate_is_finite_and_not_negative,
    leaves_its_input_unchanged,
    advises_one_rate_for_any_outlook,
)
