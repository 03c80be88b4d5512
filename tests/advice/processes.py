"""A stock whose weights drift, and models with a process for them."""

from functools import cache

import numpy as np

import fishframe as ff
from fishframe.interfaces import LogNormal, Parameter, Process, States, Term

STEP_SD, TABLE_SD = 0.08, 0.03


class Drift(Process):
    """All ages share one random walk about a fixed table, which the given table observes."""

    name = "drift"
    can_supply = ("stock_weight", "catch_weight", "natural_mortality")

    def parameters(self, role):
        return [
            Parameter("step_sd", STEP_SD, 1e-3, 1, log=True, fixed=True),
            Parameter("table_sd", TABLE_SD, 1e-3, 1, log=True, fixed=True),
        ]

    def states(self, role):
        return {"level": States(role.years, np.zeros(len(role.years)))}

    def density(self, values, role):
        return [Term(np.diff(values["level"]), values["step_sd"])]

    def supply(self, values, role):
        return np.exp(values["level"])[:, None] * role.rough[0]

    def expect(self, values, given, supplied, role):
        return LogNormal(supplied, values["table_sd"])


@cache
def drifting_stock():
    stock = ff.simulate({"use": "surveys-at-age", "years": 18, "ages": 5}, seed=3)[0]
    rng = np.random.default_rng(1)
    level = np.cumsum(rng.normal(0, STEP_SD, stock.sizes["year"]))[:, None]
    for name in ("stock_weight", "catch_weight"):
        noise = rng.normal(0, TABLE_SD, stock[name].shape)
        stock[name] = stock[name].copy(data=stock[name].values[0] * np.exp(level + noise))
    return stock


@cache
def drifting_result(*names):
    biology = {name: Drift() for name in names}
    return ff.assess(drifting_stock(), estimator="state-space", biology=biology)
