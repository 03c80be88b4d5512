"""A plain state-space model from its equations, in parts that a variant can replace.

Tables lie on (trial, year, age), so that many sets of states are tried at once.
"""

import numpy as np
import xarray as xr

import fishframe as ff

YEARS, AGES = np.arange(2001, 2008), np.arange(1, 5)
SHAPE = len(YEARS), len(AGES)
USUAL_LOG_N = np.broadcast_to(7 - 0.6 * np.arange(4), SHAPE)


class Plain:
    """One catch, a survey at age and an index of spawning biomass. Each age has its own F."""

    def __init__(self):
        self.rng = rng = np.random.default_rng(0)
        self.numbers = np.exp(USUAL_LOG_N + rng.normal(0, 0.2, SHAPE))
        self.natural = rng.uniform(0.1, 0.4, SHAPE)
        self.weight, self.catch_weight = self.noisy(AGES), self.noisy(AGES)
        self.maturity = np.array([0.1, 0.4, 0.8, 1.0])
        self.catch, self.survey = self.noisy(0.3 * self.numbers), self.noisy(0.1 * self.numbers)
        self.catch[3, 2] = self.survey[4, 1] = np.nan
        self.index = self.noisy(self.numbers * self.weight) @ self.maturity
        self.start = {"log_n": USUAL_LOG_N, "log_f": np.full(SHAPE, -1.0)}
        self.data, self.options = {}, {"f_groups": "each"}
        self.fishery_parameters = {"f_sd": 0.2, "f_correlation": 0.5, "catch_sd": 0.25}
        self.parameters = {
            "recruitment_sd": 0.4,
            "survival_sd": 0.15,
            "catchability[A]": 0.11,
            "catchability[B]": 1.2,
            "survey_sd[A]": 0.3,
            "survey_sd[B]": 0.1,
        }
        self.survey_options = {}
        self.vary()

    def vary(self):
        """A variant changes the data and the settings here."""

    def noisy(self, values):
        return values * self.rng.lognormal(0, 0.2, SHAPE)

    def stock(self):
        data = {
            "catch": table(self.catch),
            "indices": {"A": table(self.survey), "B": by_year(self.index)},
            "sources": {"A": {"timing": 0.3}, "B": {"measures": "spawning-biomass"}},
            "natural_mortality": table(self.natural),
            "stock_weight": table(self.weight),
            "catch_weight": table(self.catch_weight),
            "maturity": self.maturity.tolist(),
            "f_before_spawning": 0.2,
            "m_before_spawning": 0.4,
            "plus_group": True,
            "mean_f_ages": [2, 3],
        }
        return ff.read_stock(**data | self.data)

    def model(self, key="fix"):
        """With the `key` "start", the parameters are free and start from the same values."""
        estimator = {
            "use": "state-space",
            "surveys": {"A": {"catchability_groups": "all", **self.survey_options}},
            key: self.parameters | self.fishery_parameters,
        }
        return {"estimator": estimator | self.options, **self.processes(key)}

    def processes(self, key):
        return {}

    def first_guess(self):
        return np.concatenate([it.ravel() for it in self.start.values()])

    def states(self, u):
        """By name, from a matrix on (state, trial)."""
        parts = np.split(u, np.cumsum([it.size for it in self.start.values()])[:-1])
        pairs = zip(self.start.items(), parts, strict=True)
        return {name: part.T.reshape(-1, *start.shape) for (name, start), part in pairs}

    def fishing(self, s):
        return np.exp(s["log_f"])

    def f_before_spawning(self, s):
        return 0.2 * self.fishing(s)

    def stock_weight(self, s):
        return self.weight

    def caught(self, s, f):
        z = self.fishing(s) + self.natural
        return np.exp(s["log_n"]) * f / z * (1 - np.exp(-z))

    def totals(self, s):
        """On (trial, year), by the name of the result's variable."""
        return {
            "spawning_biomass": self.spawning_biomass(s),
            "mean_fishing_mortality": self.fishing(s)[..., 1:3].mean(axis=-1),
            "total_catch": self.catch_biomass(s),
        }

    def spawning_biomass(self, s):
        alive = np.exp(s["log_n"] - self.f_before_spawning(s) - 0.4 * self.natural)
        return (alive * self.stock_weight(s)) @ self.maturity

    def catch_biomass(self, s):
        return (self.caught(s, self.fishing(s)) * self.catch_weight).sum(axis=-1)

    def joint(self, u):
        s = self.states(u)
        return self.dynamics(s) + self.f_steps(s) + self.catches(s) + self.surveys(s)

    def dynamics(self, s):
        log_n = s["log_n"]
        survivors = np.exp(log_n - self.fishing(s) - self.natural)[:, :-1]
        survivors[..., -2] += survivors[..., -1]
        recruitment = independent(np.diff(log_n[..., 0]), 0.4)
        return recruitment + independent(log_n[:, 1:, 1:] - np.log(survivors[..., :-1]), 0.15)

    def f_steps(self, s):
        return random_walk(s["log_f"], covariance(0.2, neighbours(0.5)))

    def catches(self, s):
        expected = self.caught(s, self.fishing(s))
        return observed(self.log_catch(s), expected, self.catch_covariance(expected))

    def surveys(self, s):
        expected = 0.11 * np.exp(s["log_n"] - 0.3 * (self.fishing(s) + self.natural))
        at_age = observed(self.log_survey(s), expected, self.survey_covariance(expected))
        return at_age + independent(np.log(self.index / (1.2 * self.spawning_biomass(s))), 0.1)

    def log_catch(self, s):
        return np.log(self.catch)

    def log_survey(self, s):
        return np.log(self.survey)

    def catch_covariance(self, expected):
        return covariance(0.25)

    def survey_covariance(self, expected):
        return covariance(0.3)


def table(values):
    return xr.DataArray(values, {"year": YEARS, "age": AGES})


def by_year(values):
    return xr.DataArray(values, {"year": YEARS})


def neighbours(rho, count=4):
    return rho ** np.abs(np.arange(count) - np.arange(count)[:, None])


def covariance(sd, correlation=None):
    """The last axis of `sd` is the age."""
    correlation = np.eye(len(AGES)) if correlation is None else correlation
    sd = sd * np.ones(correlation.shape[-1])
    return sd[..., :, None] * correlation * sd[..., None, :]


def independent(residuals, sd):
    """Like the densities below, this is a negative log density for each trial."""
    each = (residuals / sd) ** 2 / 2 + np.log(sd * np.sqrt(2 * np.pi))
    return each.reshape(len(each), -1).sum(axis=1)


def normal(residuals, matrix):
    """`residuals` lie on (trial, row). The covariance `matrix` may differ between trials."""
    squares = (residuals[:, None] @ np.linalg.inv(matrix) @ residuals[..., None])[:, 0, 0]
    return (squares + np.log(np.linalg.det(2 * np.pi * matrix))) / 2


def random_walk(states, matrix):
    return sum(normal(step, matrix) for step in np.diff(states, axis=1).swapaxes(0, 1))


def observed(logs, expected, matrices):
    """A log that is NaN is left out. `matrices` may have axes for the trial and the year."""
    matrices = matrices * np.ones((len(YEARS), 1, 1))
    logs, total = np.broadcast_to(logs, expected.shape), 0
    for y in range(len(YEARS)):
        seen = np.flatnonzero(np.isfinite(logs[0, y]))
        residuals = logs[:, y, seen] - np.log(expected[:, y, seen])
        total += normal(residuals, matrices[..., y, seen[:, None], seen])
    return total


def unstructured(factor):
    product = factor @ factor.T
    return product / np.sqrt(np.outer(np.diag(product), np.diag(product)))


def total_of(value, parts, sd):
    total = parts.sum(axis=-1)
    return independent(np.log(value / total), np.sqrt(((sd * parts) ** 2).sum(axis=-1)) / total)
