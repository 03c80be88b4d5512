import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import expit

from fishframe_builtin.estimators.kafka.catch_table import with_stand_ins
from fishframe_builtin.estimators.kafka.cohorts import (
    Removals,
    logistic_analysis,
    recent_analysis,
)
from fishframe_builtin.estimators.kafka.recruits import recruit_trend, with_assumed_recruits

YEARS, AGES = 14, np.arange(2, 9)


def fished(phi, plus_group):
    """The true numbers and their exact catch, with survival that varies by year and age."""
    rng = np.random.default_rng(0)
    survival, numbers = rng.uniform(0.5, 0.9, phi.shape), rng.uniform(50, 500, phi.shape)
    for t in range(YEARS - 1):
        alive = numbers[t] * (1 - phi[t]) * survival[t]
        numbers[t + 1, 1:] = alive[:-1]
        numbers[t + 1, -1] += alive[-1] * plus_group
    taken = numbers * phi
    return numbers, Removals(survival, taken, with_stand_ins(taken), plus_group)


def random_rates():
    return np.random.default_rng(1).uniform(0.1, 0.6, (YEARS, len(AGES)))


@pytest.mark.parametrize("plus_group", [False, True])
def test_exact_catches_and_the_true_logistic_give_the_true_numbers(plus_group):
    phi, curve = random_rates(), 0.8 * expit(1.2 * (AGES - 4.5))
    phi[-1] = curve
    phi[:, -1] = phi[:, -2] if plus_group else curve[-1]
    numbers, removals = fished(phi, plus_group)
    assert_allclose(logistic_analysis(removals, 2.0, 4.5, 1.2, 0.8), numbers, rtol=1e-12)


@pytest.mark.parametrize("plus_group", [False, True])
def test_exact_catches_and_the_true_recent_level_give_the_true_numbers(plus_group):
    phi = random_rates()
    phi[:, -1] = phi[:, -2]
    phi[-1] = 1 - (1 - phi[-6:-1].mean(axis=0)) ** 1.4
    numbers, removals = fished(phi, plus_group)

    def level(shares):
        return np.average(-np.log(1 - shares), weights=removals.taken[-6:-1].sum(axis=0))

    found, before = recent_analysis(removals, level(phi[-1]))
    assert_allclose(found, numbers, rtol=1e-9)
    assert before == pytest.approx(level(phi[-4:-1].mean(axis=0)), rel=1e-9)


def test_the_shares_taken_follow_the_papers_recursion():
    catch = np.random.default_rng(2).uniform(5, 50, (YEARS, len(AGES)))
    taken = catch / 0.7**0.2
    removals = Removals(np.full(catch.shape, 0.7), taken, taken, False)
    phi = taken / logistic_analysis(removals, 2.0, 5.0, 0.8, 1.0)
    alpha = catch[1:, 1:] / (0.7 * catch[:-1, :-1])
    assert_allclose(phi[:-1, :-1], phi[1:, 1:] / (alpha + phi[1:, 1:]))


def test_a_closed_year_takes_no_fish():
    phi = random_rates()
    phi[6] = 0
    _, removals = fished(phi, True)
    numbers, _ = recent_analysis(removals, 0.4)
    alive = numbers[6] * removals.survival[6]
    assert_allclose(numbers[7, 1:], [*alive[:-2], alive[-2:].sum()])
    assert (numbers > 0).all()


def test_a_stand_in_keeps_the_strength_of_its_cohort():
    catch = np.array([[10.0, 4, 1], [30, 4, 1], [10, 0, 1], [0, 4, 0]])
    expected = [[10, 4, 1], [30, 4, 1], [10, 12, 1], [10, 4, 3]]
    assert_allclose(with_stand_ins(catch), expected)


def test_the_trend_is_the_least_squares_line_within_the_range_of_its_recruits():
    recruits = np.array([[900.0], [40], [95], [30], [70], [45], [60], [1]])
    line = np.polyfit(np.arange(1, 7), recruits[1:7, 0], 1)
    assert recruit_trend(recruits, 7, 6, 9) == pytest.approx(np.polyval(line, 9))
    assert recruit_trend(recruits, 7, 6, 500) == 30


def test_assumed_cohorts_lose_their_catch_and_leave_the_others_alone():
    numbers, removals = fished(random_rates() / 10, False)
    corrected = with_assumed_recruits(removals, numbers, 2, 10)
    first, second = (recruit_trend(numbers, YEARS - 2, 10, YEARS - k) for k in (2, 1))
    expected = numbers.copy()
    expected[-2:, 0] = first, second
    expected[-1, 1] = (first - removals.taken[-2, 0]) * removals.survival[-2, 0]
    assert_allclose(corrected, expected)


def test_an_assumed_cohort_is_never_smaller_than_its_catch():
    numbers, removals = fished(random_rates(), False)
    removals.taken[-1, 0] = 1e5
    assert with_assumed_recruits(removals, numbers, 1, 10)[-1, 0] > 1e5


@pytest.mark.parametrize("f_ratio", [0.4, 1.7])
@pytest.mark.parametrize("plus_group", [False, True])
def test_exact_catches_and_the_true_f_ratio_give_the_true_numbers(plus_group, f_ratio):
    phi = random_rates()
    phi[:, -1] = 1 - (1 - phi[:, -2]) ** f_ratio
    phi[-1] = phi[-6:-1].mean(axis=0)
    numbers, removals = fished(phi, plus_group)
    level = np.average(-np.log(1 - phi[-1]), weights=removals.taken[-6:-1].sum(axis=0))
    assert_allclose(recent_analysis(removals._replace(f_ratio=f_ratio), level)[0], numbers, 1e-8)
