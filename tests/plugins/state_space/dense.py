"""The state-space model again, from its equations: plain loops, dense matrices, no derivatives."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

import fishframe as ff
from tests.plugins.state_space.laplace import laplace

MEASURES = ("spawning-biomass", "biomass", "numbers", "fishable-biomass", "eggs")
FORMS = ("random-walk", "constant", "ricker", "beverton-holt")
YEARS, AGES = 8, 4


@dataclass
class Case:
    """A small random stock and model. The first age is fished only in some."""

    seed: int

    def __post_init__(self):
        rng, seed = np.random.default_rng(self.seed), self.seed
        self.ages, self.years = seed % 3 + np.arange(AGES), 2001 + np.arange(YEARS)
        self.plus_group, self.first_fished = bool(seed % 2), int(seed % 7 == 3)
        self.measures, self.form = MEASURES[seed % 5], FORMS[seed // 2 % 4]
        shape = YEARS, AGES
        self.natural = rng.uniform(0.1, 0.4, shape)
        self.weight, self.catch_weight = np.arange(1, 5) * rng.uniform(0.8, 1.2, (2, *shape))
        self.maturity = np.linspace(0.1 * bool(self.ages[0]), 1, AGES) * np.ones(shape)
        numbers = 1000 * np.exp(-0.6 * np.arange(AGES) + rng.normal(0, 0.2, shape))
        self.catch = 0.3 * numbers * rng.lognormal(0, 0.2, shape)
        self.catch[-1] = self.catch[3] = self.catch[5, 2] = np.nan
        self.catch[:-1, : self.first_fished] = self.catch[2, 1] = 0
        self.survey = (0.01 * numbers * rng.lognormal(0, 0.2, shape))[:, :3]
        self.survey[4, 1] = np.nan
        self.index = numbers.sum(axis=1) * rng.lognormal(0, 0.2, YEARS)
        self.index[[0, -1]] = np.nan
        self.catch_cv = rng.uniform(0.5, 1.5, shape)
        self.p = {
            "f_sd": rng.uniform(0.1, 0.3, 2),
            "f_rho": rng.uniform(-0.5, 0.9),
            "recruit_sd": rng.uniform(0.3, 0.6),
            "survival_sd": rng.uniform(0.1, 0.3, 2),
            "catch_sd": rng.uniform(0.2, 0.4),
            "catch_rho": rng.uniform(0.1, 0.7),
            "s": rng.uniform(0.8, 1.4),
            "q": rng.uniform(0.008, 0.012),
            "power": rng.uniform(0.95, 1.05),
            "shared_sd": rng.uniform(0.2, 0.4),
            "survey_rho": rng.uniform(0.1, 0.7, 2),
            "index_q": rng.uniform(0.5, 2),
        }

    def stock(self):
        def table(values):
            labels = {"year": self.years, "age": self.ages[: values.shape[1]]}
            return xr.DataArray(values, labels)

        return ff.read_stock(
            catch=table(self.catch),
            catch_cv=table(self.catch_cv),
            indices={"A": table(self.survey), "B": xr.DataArray(self.index, {"year": self.years})},
            sources={
                "A": {"timing": 0.3, "plus_group": True},
                "B": {"timing": 0.6, "measures": self.measures},
            },
            natural_mortality=table(self.natural),
            stock_weight=table(self.weight),
            catch_weight=table(self.catch_weight),
            maturity=table(self.maturity),
            f_before_spawning=0.2,
            m_before_spawning=0.4,
            plus_group=self.plus_group,
            mean_f_ages=self.ages[1:3].tolist(),
        )

    def model(self, fixed=True):
        p, (a, b, c, d) = self.p, self.ages
        young = a + self.first_fished
        fix = {
            f"f_sd[{young}]": p["f_sd"][0],
            f"f_sd[{young + 1}-{d}]": p["f_sd"][1],
            "f_correlation": p["f_rho"],
            "recruitment_sd": p["recruit_sd"],
            f"survival_sd[{b},{d}]": p["survival_sd"][0],
            f"survival_sd[{c}]": p["survival_sd"][1],
            "catch_sd": p["catch_sd"],
            "catch_correlation": p["catch_rho"],
            "catch_multiplier": p["s"],
            "catchability[A]": p["q"],
            "catchability[B]": p["index_q"],
            "power": p["power"],
            "shared_sd[both]": p["shared_sd"],
            f"survey_correlation[A,{a}-{b}]": p["survey_rho"][0],
            f"survey_correlation[A,{b}-{c}]": p["survey_rho"][1],
        }
        survey = {"catchability_groups": "all", "power_groups": [a], "correlation_groups": "each"}
        estimator = {
            "use": "state-space",
            "f_sd_groups": [young, f"{young + 1}+"],
            "survival_sd_groups": [f"{b},{d}", c],
            "catch_correlation_groups": "all",
            "catch_multipliers": [{"years": "2002-2003", "ages": f"{c}+"}],
            "surveys": {"A": survey},
            "shared_sd": {"both": {"A": "all", "B": "all"}},
            "fix" if fixed else "start": fix,
        }
        values = {"constant": {"level": 1.1}, "random-walk": {}}.get(self.form, {"a": 2, "b": 0.6})
        recruitment = {"use": self.form, "fix" if fixed else "start": values}
        return {"estimator": estimator, "recruitment": recruitment}

    def tables(self, u):
        """N and F on (year, age, trial), from states on (state, trial)."""
        n, g = np.split(u.reshape(YEARS, -1, u.shape[1]), [AGES], axis=1)
        f = np.concatenate(
            [np.zeros_like(n[:, : self.first_fished]), np.exp(g), np.exp(g[:, -1:])], 1
        )
        return np.exp(n), f

    def spawning_biomass(self, u):
        n, f = self.tables(u)
        each = self.weight * self.maturity * np.exp(-0.4 * self.natural)
        return (n * each[..., None] * np.exp(-0.2 * f)).sum(axis=1)

    def totals(self, u):
        n, f = self.tables(u)
        z = f + self.natural[..., None]
        caught = n * f / z * (1 - np.exp(-z)) * self.catch_weight[..., None]
        return {
            "spawning_biomass": self.spawning_biomass(u),
            "recruits": n[:, 0],
            "mean_fishing_mortality": f[:, 1:3].mean(axis=1),
            "total_catch": caught.sum(axis=1),
        }

    def joint(self, u, typical):
        p, (n, f), spawners = self.p, self.tables(u), self.spawning_biomass(u)
        z, fished = f + self.natural[..., None], slice(self.first_fished, -1)
        total = 0
        for y in range(1, YEARS):
            steps = np.log(f[y, fished] / f[y - 1, fished])
            sds = np.append(p["f_sd"][0], [p["f_sd"][1]] * (len(steps) - 1))
            total += _normal(steps, sds, [p["f_rho"]] * len(steps))
            survivors = n[y - 1] * np.exp(-z[y - 1])
            survivors[-2] += self.plus_group * survivors[-1]
            total += _normal(
                np.log(n[y, 1:] / survivors[:-1]), p["survival_sd"][[0, 1, 0]], [0] * 3
            )
            s = spawners[max(y - self.ages[0], 0)] / typical[0]
            median = (
                typical[1]
                * {
                    "random-walk": n[y - 1, 0] / typical[1],
                    "constant": 1.1,
                    "ricker": 2 * s * np.exp(-0.6 * s),
                    "beverton-holt": 2 * s / (1 + 0.6 * s),
                }[self.form]
            )
            total += _normal(np.log(n[y, :1] / median), np.array([p["recruit_sd"]]), [0])
        for y in range(YEARS):
            s = np.where((np.arange(AGES) >= 2) & (y in (1, 2)), p["s"], 1.0)
            caught = n[y] * f[y] / z[y] * (1 - np.exp(-z[y]))
            sds = p["catch_sd"] * np.sqrt(np.log(1 + self.catch_cv[y] ** 2))
            total += _observed(s * self.catch[y], caught, sds, [p["catch_rho"]] * 3)
            alive = n[y] * np.exp(-0.3 * z[y])
            seen = p["q"] * np.array([alive[0] ** p["power"], alive[1], alive[2] + alive[3]])
            total += _observed(self.survey[y], seen, np.full(3, p["shared_sd"]), p["survey_rho"])
            alive = n[y] * np.exp(-0.6 * z[y])
            fishable = f[y] / f[y].sum(axis=0) * n[y] * np.exp(-z[y] / 2)
            size = {
                "spawning-biomass": spawners[y],
                "biomass": self.weight[y] @ alive,
                "numbers": alive.sum(axis=0),
                "fishable-biomass": self.catch_weight[y] @ fishable,
                "eggs": self.maturity[y] @ alive,
            }[self.measures]
            total += _observed(
                self.index[[y]], p["index_q"] * size[None], np.array([p["shared_sd"]]), []
            )
        return total

    def solve(self, typical):
        """Laplace's approximation, the mode, and the covariance there."""
        states = 2 * AGES - 1 - self.first_fished
        u = np.tile(np.append(7 - 0.6 * np.arange(AGES), [-1.0] * (states - AGES)), YEARS)
        return laplace(lambda trials: self.joint(trials, typical), u)


def _observed(values, expected, sds, neighbours):
    seen = values > 0
    residuals = np.log(values[seen, None] / expected[seen])
    return _normal(residuals, sds, neighbours, seen) if seen.any() else 0


def _normal(residuals, sds, neighbours, seen=slice(None)):
    """The correlation of two ages is the product of the neighbours' between them."""
    ages = range(len(sds))
    correlation = [[np.prod(neighbours[min(i, j) : max(i, j)]) for i in ages] for j in ages]
    covariance = (np.outer(sds, sds) * correlation)[seen][:, seen]
    squares = (residuals * (np.linalg.inv(covariance) @ residuals)).sum(axis=0)
    return (squares + np.linalg.slogdet(2 * np.pi * covariance)[1]) / 2
