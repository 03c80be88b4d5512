"""The plain dense model with several fleets."""

import numpy as np

from tests.plugins.state_space.dense_plain import (
    AGES,
    SHAPE,
    YEARS,
    Plain,
    by_year,
    covariance,
    independent,
    neighbours,
    observed,
    random_walk,
    table,
    total_of,
    unstructured,
)


class Fleets(Plain):
    """Trawls fish all ages, and nets ages 2-4. Lines fish ages 3-4, and begin in 2004."""

    def vary(self):
        shares = {"trawl": 0.15, "nets": 0.1, "lines": 0.05}
        self.own_catch = {name: self.noisy(it * self.numbers) for name, it in shares.items()}
        self.own_weight = {name: self.noisy(AGES) for name in shares}
        self.own_catch["trawl"][4, 1] = self.own_catch["nets"][:, 0] = np.nan
        self.own_catch["lines"][:3] = self.own_catch["lines"][:, :2] = np.nan
        self.before_spawning = {"trawl": 0.1, "nets": 0.5, "lines": 0.3}
        self.lines_cv = self.rng.uniform(0.1, 0.4, SHAPE)
        fleets = {
            name: {
                "catch": table(self.own_catch[name])
                .dropna("year", how="all")
                .dropna("age", how="all"),
                "catch_weight": table(self.own_weight[name]),
                "f_before_spawning": self.before_spawning[name],
            }
            for name in shares
        }
        fleets["lines"]["catch_cv"] = table(self.lines_cv)[3:, 2:]
        self.data = {"catch": None, "fleets": fleets}
        self.options = {
            "fleets": {
                "trawl": {"f_groups": ["1", "2", "3+"], "correlation_groups": "all"},
                "nets": {"f_groups": ["2", "3+"], "f_correlation": False, "sd_groups": ["2", "3+"]},
                "lines": {"f_groups": "all"},
            }
        }
        self.fishery_parameters = {
            "f_sd[trawl,1-4]": 0.2,
            "f_correlation[trawl]": 0.6,
            "catch_sd[trawl]": 0.25,
            "catch_correlation[trawl]": 0.4,
            "f_sd[nets,2-4]": 0.3,
            "catch_sd[nets,2]": 0.35,
            "catch_sd[nets,3-4]": 0.2,
            "f_sd[lines,3-4]": 0.15,
            "catch_sd[lines]": 0.9,
        }
        del self.start["log_f"]
        shapes = {"trawl": (7, 3), "nets": (7, 2), "lines": (4, 1)}
        self.start |= {name: np.full(shape, -2.0) for name, shape in shapes.items()}

    def by_fleet(self, s):
        f = {name: np.zeros_like(s["log_n"]) for name in self.own_catch}
        f["trawl"][:] = np.exp(s["trawl"][..., [0, 1, 2, 2]])
        f["nets"][..., 1:] = np.exp(s["nets"][..., [0, 1, 1]])
        f["lines"][:, 3:, 2:] = np.exp(s["lines"])
        return f

    def fishing(self, s):
        return sum(self.by_fleet(s).values())

    def f_before_spawning(self, s):
        return sum(self.before_spawning[name] * f for name, f in self.by_fleet(s).items())

    def catch_by_fleet(self, s):
        for_each_f = self.caught(s, 1.0)
        return {name: f * for_each_f for name, f in self.by_fleet(s).items()}

    def catch_biomass(self, s):
        weights = [self.own_weight[name] * it for name, it in self.catch_by_fleet(s).items()]
        return sum(weights).sum(axis=-1)

    def trawl_correlation(self):
        return neighbours(0.6, 3)

    def f_steps(self, s):
        trawl = random_walk(s["trawl"], covariance(0.2, self.trawl_correlation()))
        nets, lines = (np.diff(s[name], axis=1) for name in ("nets", "lines"))
        return trawl + independent(nets, 0.3) + independent(lines, 0.15)

    def covariances(self):
        return {
            "trawl": covariance(0.25, neighbours(0.4)),
            "nets": covariance(np.array([0, 0.35, 0.2, 0.2])),
            "lines": covariance(0.9 * np.sqrt(np.log(1 + self.lines_cv**2))),
        }

    def catches(self, s):
        matrices = self.covariances()
        return sum(
            observed(np.log(self.own_catch[name]), expected, matrices[name])
            for name, expected in self.catch_by_fleet(s).items()
        )


class SummedFleets(Fleets):
    """Before 2005, only the sum of the catches of trawls and nets is known."""

    def vary(self):
        super().vary()
        self.catch[4:] = np.nan
        self.data |= {"catch": table(self.catch)[:4], "summed_fleets": ["trawl", "nets"]}
        for name in ("trawl", "nets"):
            self.own_catch[name][:4] = np.nan
            self.data["fleets"][name]["catch"] = self.data["fleets"][name]["catch"][4:]

    def catches(self, s):
        caught, matrices = self.catch_by_fleet(s), self.covariances()
        both = caught["trawl"] + caught["nets"]
        matrix = sum(covariance(caught[name] / both, matrices[name]) for name in ("trawl", "nets"))
        return super().catches(s) + observed(np.log(self.catch), both, matrix)


class UnlikeSummedFleets(SummedFleets):
    """Trawls have a process of F of their own, and nets an unstructured correlation."""

    def vary(self):
        super().vary()
        self.options["fleets"]["trawl"]["fishing"] = {"use": "random-walk", "correlation": "equal"}
        self.options["fleets"]["nets"]["unstructured_correlation"] = True
        for pair, value in {"3,2": 0.7, "4,2": -0.3, "4,3": 0.5}.items():
            self.fishery_parameters[f"catch_correlation_factor[nets,{pair}]"] = value

    def trawl_correlation(self):
        return np.where(np.eye(3), 1, 0.6)

    def covariances(self):
        factor = np.array([[1, 0, 0, 0], [0, 1, 0, 0], [0, 0.7, 1, 0], [0, -0.3, 0.5, 1]])
        nets = covariance(np.array([0, 0.35, 0.2, 0.2]), unstructured(factor))
        return super().covariances() | {"nets": nets}


class TotalOfFleets(Fleets):
    """Of 2006, only the number that all fleets caught together is known."""

    def vary(self):
        super().vary()
        self.data["total_catch"] = by_year(np.where(YEARS == 2006, 700, np.nan))
        for name, fleet in self.data["fleets"].items():
            self.own_catch[name][5] = fleet["catch"].loc[2006] = np.nan
        del self.data["fleets"]["lines"]["catch_cv"]
        self.lines_cv[:] = np.sqrt(np.e - 1)  # a factor of 1 on the sd

    def catches(self, s):
        caught, matrices = self.catch_by_fleet(s), self.covariances()
        parts = np.concatenate([it[:, 5] for it in caught.values()], axis=-1)
        sds = [np.sqrt(np.diag(np.broadcast_to(matrices[it], (7, 4, 4))[5])) for it in caught]
        return super().catches(s) + total_of(700, parts, np.concatenate(sds))
