"""Simulated stocks whose last years are awkward. They share no code with the advice."""

import numpy as np
import pandas as pd

import fishframe as ff

WEIGHT = np.array([0.05, 0.3, 0.6, 1.0, 1.4])
MATURE = np.array([0.0, 0.1, 0.5, 0.9, 1.0])
PATTERN = np.array([0.1, 0.5, 1.0, 1.0, 1.0])
YEARS = np.arange(2005, 2026)


def history(seed, first_age=1, f=None, recruits=None):
    """True numbers and F, and a catch and a survey at any timing, all for 2005-2025.

    `f` and `recruits` give other values for some years.
    """
    rng, ages = np.random.default_rng(seed), first_age + np.arange(5)
    levels = 0.35 * np.exp(np.cumsum(rng.normal(0, 0.05, len(YEARS))))
    born = 1e5 * rng.lognormal(0, 0.4, len(YEARS))
    for values, others in ((levels, f), (born, recruits)):
        for year, value in (others or {}).items():
            values[year - YEARS[0]] = value
    fishing = np.outer(levels, PATTERN)
    numbers = np.empty(fishing.shape)
    numbers[0] = born[0] * np.exp(-0.4 * np.arange(5))
    for row in range(1, len(YEARS)):
        left = numbers[row - 1] * np.exp(-0.2 - fishing[row - 1]) * rng.lognormal(0, 0.05, 5)
        numbers[row] = [born[row], *left[:3], left[3:].sum()]
    total = fishing + 0.2
    catch = numbers * fishing / total * -np.expm1(-total) * rng.lognormal(0, 0.1, total.shape)
    errors = rng.lognormal(0, 0.2, total.shape)

    def table(values):
        return pd.DataFrame(values, YEARS, ages)

    return table(numbers), table(catch), lambda t: table(numbers * np.exp(-t * total) * errors / 50)


def stock_of(catch, surveys, timing=0.15, **data):
    """`surveys` is one table, or several by name."""
    surveys = surveys if isinstance(surveys, dict) else {"spring": surveys}
    first = int(catch.columns[0])
    keys = {
        "stock_weight": WEIGHT.tolist(),
        "maturity": MATURE.tolist(),
        "natural_mortality": 0.2,
        "mean_f_ages": [first + 2, first + 4],
        "sources": {name: {"timing": timing} for name in surveys},
    }
    return ff.read_stock(catch=catch, indices=surveys, plus_group=True, **keys | data)


def fit(stock, **options):
    return ff.assess(stock, estimator={"use": "state-space", **options})


def table(values, last_year, factor):
    """The same in every year, but for a factor from 2025."""
    frame = pd.DataFrame([values] * (last_year - 2004), range(2005, last_year + 1), range(1, 6))
    frame.loc[2025:] *= factor
    return frame
