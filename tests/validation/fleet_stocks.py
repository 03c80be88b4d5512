"""Stocks with several fleets, simulated by plain code that shares nothing with the model."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

import fishframe as ff

LAST_YEAR, NATURAL = 2024, 0.2


@dataclass
class Fishery:
    """The tables lie on (year, age), after the fleet if they have one. `numbers` runs a year on."""

    numbers: np.ndarray
    fishing: np.ndarray
    catch: np.ndarray
    survey: np.ndarray
    weights: np.ndarray
    """On (fleet, age)."""

    @property
    def names(self):
        return [f"fleet_{number + 1}" for number in range(len(self.catch))]

    @property
    def mean_f_ages(self):
        return [2, self.catch.shape[2] - 1]

    def table(self, values):
        years, ages = values.shape
        return pd.DataFrame(values, range(LAST_YEAR - years + 1, LAST_YEAR + 1), range(1, ages + 1))

    def fleets(self):
        return {
            name: {"catch": self.table(catch), "catch_weight": weights.tolist()}
            for name, catch, weights in zip(self.names, self.catch, self.weights, strict=True)
        }

    def stock(self, **data):
        """By fleet, unless `data` says otherwise."""
        ages = np.arange(1, self.catch.shape[2] + 1)
        usual = {
            "fleets": self.fleets(),
            "indices": {"survey": self.table(self.survey)},
            "sources": {"survey": {"timing": 0.5}},
            "stock_weight": self.weights.mean(axis=0).tolist(),
            "maturity": np.clip((ages - 1) / 3, 0, 1).tolist(),
            "natural_mortality": NATURAL,
            "mean_f_ages": self.mean_f_ages,
            "plus_group": True,
        }
        return ff.read_stock(**usual | data)

    def summed_stock(self):
        """With one catch, and the mean weight of its fish."""
        catch = self.catch.sum(axis=0)
        weight = (self.catch * self.weights[:, None]).sum(axis=0) / catch
        return self.stock(fleets={}, catch=self.table(catch), catch_weight=self.table(weight))


def simulated(seed, fleets=2, years=30, ages=7, trend=1.2):
    """The first fleet takes young, light fish, and is measured badly. The last is its opposite.

    Each fleet's log F is a random walk. Over all years, a steady `trend` is added to that of the
    first fleet, and taken from that of the last.
    """
    rng, age = np.random.default_rng(seed), np.arange(1, ages + 1)
    kind = np.linspace(0, 1, fleets)[:, None]
    young, old = np.exp(-0.35 * np.abs(age - 2)), 1 / (1 + np.exp(3.5 - age))
    pattern = ((1 - kind) * young + kind * old) * 0.5 / fleets
    drift = (1 - 2 * kind) * np.linspace(-trend / 2, trend / 2, years)
    steps = rng.normal(0, 0.06, (fleets, years, 1)) + rng.normal(0, 0.03, (fleets, years, ages))
    fishing = pattern[:, None] * np.exp(drift[..., None] + steps.cumsum(axis=1))
    fishing[..., -1] = fishing[..., -2]
    total = NATURAL + fishing.sum(axis=0)

    numbers = np.empty((years + 1, ages))
    numbers[0] = 1e5 * np.exp(-0.45 * (age - 1))
    for year in range(years):
        left = numbers[year] * np.exp(-total[year])
        older = np.array([*left[:-2], left[-2:].sum()]) * rng.lognormal(0, 0.05, ages - 1)
        numbers[year + 1] = [1e5 * rng.lognormal(0, 0.4), *older]
    catch = numbers[:-1] * fishing / total * (1 - np.exp(-total))
    catch *= rng.lognormal(0, (0.3 - 0.2 * kind)[..., None], catch.shape)
    survey = numbers[:-1] * np.exp(-total / 2) / 100 * rng.lognormal(0, 0.2, total.shape)
    weights = 3 * (1 - np.exp(-0.3 * age)) ** 3 * (0.8 + 0.4 * kind)
    return Fishery(numbers, fishing, catch, survey, weights)
