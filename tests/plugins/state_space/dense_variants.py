"""Variants of the plain dense model. Each has its settings, and then what they should mean."""

from itertools import combinations

import numpy as np

from tests.plugins.state_space.dense_plain import (
    AGES,
    SHAPE,
    YEARS,
    Plain,
    by_year,
    covariance,
    independent,
    normal,
    observed,
    random_walk,
    table,
    total_of,
    unstructured,
)


class StatedErrors(Plain):
    """Some catches have a CV, and some values of the survey a precision. Others an extra sd."""

    is_absolute = False

    def vary(self):
        self.cv, self.precision = np.full((2, *SHAPE), np.nan)
        self.cv[:2], self.precision[2:4] = self.noisy(0.3)[:2], self.noisy(9)[2:4]
        self.data = {"catch_cv": table(self.cv), "index_precision": {"A": table(self.precision)}}
        odd = [{"years": "2002-2003", "ages": "2"}, {"source": "A", "years": "2004+", "ages": "4"}]
        self.options |= {"catch_absolute_cvs": self.is_absolute, "extra_sd": {"odd": odd}}
        self.survey_options = {"absolute_precisions": self.is_absolute}
        self.parameters["extra_sd[odd]"] = 1.7

    def catch_sd(self, expected):
        return np.full(SHAPE, 0.25)

    def survey_sd(self, expected):
        return np.full(SHAPE, 0.3)

    def catch_covariance(self, expected):
        sd = self.catch_sd(expected)
        sd[..., 2, 1] = 0.25 * 1.7  # in 2002, the CV overrides the extra sd
        sd[..., :2, :] = np.sqrt(np.log(1 + self.cv[:2] ** 2)) * (1 if self.is_absolute else 0.25)
        return covariance(sd)

    def survey_covariance(self, expected):
        sd = self.survey_sd(expected)
        sd[..., 4:, 3] = 0.3 * 1.7
        sd[..., 2:4, :] = (1 if self.is_absolute else 0.3) / np.sqrt(self.precision[2:4])
        return covariance(sd)


class AbsoluteErrors(StatedErrors):
    is_absolute = True


class VarianceLink(StatedErrors):
    """Stated errors override the link. A missing value at a linked age is a state."""

    def vary(self):
        super().vary()
        self.survey[-1, :3] = np.nan
        self.options["catch_variance_link_groups"] = ["1-2", "3+"]
        self.survey_options["variance_link_groups"] = ["1-3"]
        self.parameters |= {
            "catch_variance_link[1-2]": 0.8,
            "catch_variance_link[3-4]": 0.7,
            "survey_variance_link[A,1-3]": 0.6,
        }
        self.start |= {"missing_catch": np.full(1, 4.5), "missing_survey": np.full(4, 4.0)}

    def catch_sd(self, expected):
        return np.sqrt(np.log(1 + 0.25 * expected ** (np.array([0.8, 0.8, 0.7, 0.7]) - 1)))

    def survey_sd(self, expected):
        return np.where(AGES <= 3, np.sqrt(np.log(1 + 0.3 * expected ** (0.6 - 1))), 0.3)

    def log_catch(self, s):
        return _filled(np.log(self.catch), s["missing_catch"])

    def log_survey(self, s):
        return _filled(np.log(self.survey), s["missing_survey"])


class LinkPastTheLastValue(VarianceLink):
    """The survey's last year is empty, but within the years of its link."""

    def vary(self):
        super().vary()
        self.survey[-1] = np.nan
        self.survey_options["variance_link_years"] = "2001-2007"

    def log_survey(self, s):
        logs = np.log(self.survey) + 0 * s["log_n"]
        logs[..., :3] = _filled(np.log(self.survey[:, :3]), s["missing_survey"])
        return logs


class Correlations(Plain):
    """The catch has known correlations, but for 2001. Those of the survey are unstructured."""

    def vary(self):
        self.known = np.tile(np.eye(4), (len(YEARS), 1, 1))
        rows = []
        for y in range(1, len(YEARS)):
            for a, b in combinations(range(4), 2):
                self.known[y, a, b] = self.known[y, b, a] = rho = self.rng.uniform(-0.3, 0.3)
                rows.append((YEARS[y], AGES[a], AGES[b], rho))
        columns = ("year", "age", "other_age", "correlation")
        self.data = {"tables": {"known": dict(zip(columns, np.transpose(rows), strict=True))}}
        self.options["catch_correlation_table"] = "known"
        self.survey_options = {"unstructured_correlation": True}
        self.factor = np.eye(4) + np.tril(self.rng.uniform(-1, 1, (4, 4)), -1)
        for a, b in combinations(AGES, 2):
            self.parameters[f"survey_correlation_factor[A,{b},{a}]"] = self.factor[b - 1, a - 1]

    def catch_covariance(self, expected):
        return covariance(0.25, self.known)

    def survey_covariance(self, expected):
        return covariance(0.3, unstructured(self.factor))


class EqualCorrelation(Plain):
    def vary(self):
        self.options["f_sd_groups"] = ["1", "2+"]
        del self.fishery_parameters["f_sd"]
        self.fishery_parameters |= {"f_sd[1]": 0.3, "f_sd[2-4]": 0.2}

    def processes(self, key):
        return {"fishing": {"use": "random-walk", "correlation": "equal"}}

    def f_steps(self, s):
        correlation = np.where(np.eye(4), 1, 0.5)
        return random_walk(s["log_f"], covariance(np.array([0.3, 0.2, 0.2, 0.2]), correlation))


class Separable(Plain):
    """The states are the level and the pattern, where the estimator's are ln F."""

    def vary(self):
        self.fishery_parameters = {"catch_sd": 0.25}
        del self.start["log_f"]
        self.start |= {"level": np.full((7, 1), -1.0), "pattern": np.zeros((7, 3))}

    def processes(self, key):
        values = {
            "level_intercept": -0.2,
            "level_rho": 0.8,
            "level_sd": 0.2,
            "pattern_intercept[1]": -0.1,
            "pattern_intercept[2]": 0.02,
            "pattern_intercept[3]": 0.05,
            "pattern_rho": 0.6,
            "pattern_sd": 0.1,
        }
        return {"fishing": {"use": "separable", key: values}}

    def fishing(self, s):
        last = -s["pattern"].sum(axis=-1, keepdims=True)
        return np.exp(s["level"] + np.concatenate([s["pattern"], last], axis=-1))

    def f_steps(self, s):
        level, pattern = s["level"], s["pattern"]
        steps = pattern[:, 1:] - 0.6 * pattern[:, :-1] - [-0.1, 0.02, 0.05]
        return independent(level[:, 1:] - 0.8 * level[:, :-1] + 0.2, 0.2) + independent(steps, 0.1)


class Totals(Plain):
    """Three years have no ages. One has a total in numbers, one in weight, and one of landings."""

    def vary(self):
        self.landed, self.landings_weight = self.rng.uniform(0.5, 1, SHAPE), self.noisy(1.1 * AGES)
        self.catch_weight = self.landed * self.landings_weight + (1 - self.landed) * 0.5 * AGES
        self.catch[[0, 2, 6]] = np.nan
        self.data = {
            "total_catch": by_year(np.where(YEARS == 2001, 700, np.nan)),
            "total_catch_biomass": by_year(np.where(YEARS == 2003, 1300, np.nan)),
            "total_landings": by_year(np.where(YEARS == 2007, 1000, np.nan)),
            "landed_share": table(self.landed),
            "landings_weight": table(self.landings_weight),
        }
        self.options["catch_sd_groups"] = ["1", "2+"]
        del self.fishery_parameters["catch_sd"]
        self.fishery_parameters |= {"catch_sd[1]": 0.4, "catch_sd[2-4]": 0.25}
        self.sd = np.array([0.4, 0.25, 0.25, 0.25])

    def catch_covariance(self, expected):
        return covariance(self.sd)

    def catches(self, s):
        caught = self.caught(s, self.fishing(s))
        landings = caught * self.landed * self.landings_weight
        return (
            super().catches(s)
            + total_of(700, caught[:, 0], self.sd)
            + total_of(1300, (caught * self.catch_weight)[:, 2], self.sd)
            + total_of(1000, landings[:, 6], self.sd)
        )


class SmoothWeight(Plain):
    """The log of the stock weight is a field, which runs 10 years past its table."""

    def vary(self):
        self.weight[2, 1] = np.nan
        self.mean = np.log([1.1, 1.9, 3.4, 3.4])
        self.start["field"] = np.tile(self.mean, (len(YEARS) + 10, 1))
        d = np.eye(17 * 4).reshape(17, 4, -1)
        sums = [(1, d), (30, d[1:] - d[:-1]), (20, d[1:, 1:] - d[:-1, :-1])]
        sums.append((40, d[1:, -1:] - d[:-1, -1:]))
        precision = sum(tie * np.einsum("yai,yaj->ij", it, it) for tie, it in sums) / 0.5**2
        self.field_covariance = np.linalg.inv(precision)

    def processes(self, key):
        values = {"sd": 0.5, "year_tie": 30, "cohort_tie": 20, "plus_group_tie": 40}
        values |= dict(zip(("mean[1]", "mean[2]", "mean[3-4]"), self.mean[:3], strict=True))
        values |= {"table_sd[1]": 0.2, "table_sd[2-4]": 0.1}
        groups = {"mean_groups": ["1", "2", "3+"], "sd_groups": ["1", "2+"]}
        smooth = {"use": "smooth", "plus_group_tie": True, **groups, key: values}
        return {"biology": {"stock_weight": smooth}}

    def stock_weight(self, s):
        return np.exp(s["field"][:, : len(YEARS)])

    def joint(self, u):
        s = self.states(u)
        field = normal((s["field"] - self.mean).reshape(u.shape[1], -1), self.field_covariance)
        errors = covariance(np.array([0.2, 0.1, 0.1, 0.1]))
        return (
            super().joint(u) + field + observed(np.log(self.weight), self.stock_weight(s), errors)
        )


def _filled(logs, states):
    filled = logs + np.zeros((len(states), 1, 1), states.dtype)
    filled[:, np.isnan(logs)] = states
    return filled
