"""Checks of simulators."""

from fishframe.interfaces import Simulator
from fishframe.stock import validate
from fishframe.testing.tools import attempting, expect


def gives_a_valid_stock(simulator: Simulator) -> None:
    with attempting("to give a stock like those of `read_stock`"):
        validate(simulator.simulate(1)[0])


def gives_the_true_abundance(simulator: Simulator) -> None:
    stock, truth = simulator.simulate(1)
    expect(
        "abundance" in truth and truth["abundance"].dims == ("year", "age"),
        "The truth must have `abundance` on (year, age).",
    )
    expect(
        truth["year"][0] == stock["year"][0], "The truth and the stock begin in different years."
    )


def repeats_with_a_seed(simulator: Simulator) -> None:
    first, again, other = (simulator.simulate(seed)[0] for seed in (1, 1, 2))
    expect(first.equals(again), "Two runs differ. Take all randomness from `seed`.")
    expect(not first.equals(other), "Another seed gives the same stock.")


CHECKS = (gives_a_valid_stock, gives_the_true_abundance, repeats_with_a_seed)
