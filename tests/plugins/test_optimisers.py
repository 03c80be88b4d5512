import json

import numpy as np
import pytest

import fishframe as ff
from fishframe.interfaces import Problem
from fishframe_builtin.optimisers import Genetic, NLopt, Portfolio
from fishframe_builtin.optimisers.nlopt import _ALGORITHMS


def bowl(size):
    return Problem(
        lambda x: float(((x - 0.3) ** 2).sum()), np.full(size, -0.8), -np.ones(size), np.ones(size)
    )


@pytest.mark.parametrize("size", [1, 3])
@pytest.mark.parametrize("algorithm", _ALGORITHMS)
def test_every_nlopt_algorithm_runs(algorithm, size):
    problem = bowl(size)
    solution = NLopt(algorithm=algorithm, max_evaluations=400, max_seconds=2).minimise(problem, 0)
    assert solution.value < problem.objective(problem.start) / 4


def test_an_unknown_algorithm_lists_the_choices():
    assert NLopt(algorithm="nelder-mead").algorithm == "LN_NELDERMEAD"
    with pytest.raises(ff.ConfigError, match="LN_BOBYQA"):
        NLopt(algorithm="simplex")


def test_an_error_in_the_objective_gets_through_nlopt():
    calls = iter(range(5))
    with pytest.raises(ZeroDivisionError):
        NLopt().minimise(
            Problem(lambda x: 1 / (3 - next(calls)), *np.outer([0, -1, 1], [1.0, 1])), 0
        )


@pytest.mark.parametrize(
    "optimiser",
    [
        {"use": "nlopt", "algorithm": "LD_LBFGS"},
        {"use": "nlopt", "algorithm": "LN_BOBYQA"},
        {"use": "portfolio", "max_evaluations": 1000, "rounds": 2},
    ],
)
def test_every_optimiser_reaches_the_same_optimum(small_stock, small_result, optimiser):
    result = ff.assess(small_stock, natural_mortality="constant", optimiser=optimiser)
    assert result.attrs["converged"]
    assert result.attrs["objective"] == pytest.approx(small_result.attrs["objective"], abs=0.01)
    if optimiser["use"] == "portfolio":
        members = json.loads(result.attrs["optimisation"])["rounds"][0]
        assert len({member["algorithm"] for member in members if member["evaluations"] > 1}) == 6


def test_breeding_goes_most_of_the_way_to_that_optimum(small_stock, small_result):
    """The polish reaches it from anywhere, so the search is judged before the polish."""
    gaps = []
    for generations in (1, 40):
        optimiser = {"use": "genetic", "generations": generations}
        result = ff.assess(small_stock, natural_mortality="constant", optimiser=optimiser)
        assert result.attrs["converged"]
        assert result.attrs["objective"] == pytest.approx(small_result.attrs["objective"], abs=0.01)
        gaps.append(json.loads(result.attrs["optimisation"])["before_polish"] - result.objective)
    assert gaps[1] < gaps[0] / 2


@pytest.mark.parametrize(
    "optimiser",
    ["nlopt", {"use": "portfolio", "max_evaluations": 500}, {"use": "genetic", "polish": False}],
)
def test_every_optimiser_works_with_kafka(optimiser):
    stock, _ = ff.simulate("unreported-catch", seed=1)
    default, other = ff.assess(stock), ff.assess(stock, optimiser=optimiser)
    assert other.attrs["objective"] == pytest.approx(default.attrs["objective"], abs=0.01)


def test_the_portfolio_gives_the_same_numbers_in_parallel(monkeypatch):
    def solve(cores):
        monkeypatch.setenv("FISHFRAME_CORES", cores)
        return Portfolio(rounds=2, max_evaluations=150).minimise(bowl(20), 3)

    assert solve("1").details == solve("2").details


def test_the_genetic_algorithm_leaves_a_local_optimum_unaided():
    def rastrigin(x):
        return float((x**2 + 10 - 10 * np.cos(2 * np.pi * x)).sum())

    problem = Problem(rastrigin, np.full(3, 3.98), np.full(3, -5.0), np.full(3, 5.0))
    values = [Genetic(polish=False).minimise(problem, seed).value for seed in range(5)]
    assert np.median(values) < 0.01


def test_the_genetic_algorithm_follows_its_seed_and_keeps_a_good_start():
    brief = Genetic(generations=2, polish=False)
    first, again, other = (brief.minimise(bowl(3), seed).value for seed in (1, 1, 2))
    assert first == again != other
    assert brief.minimise_from(bowl(3), [np.zeros(3), np.full(3, 0.3)], 0)[0].value == 0
