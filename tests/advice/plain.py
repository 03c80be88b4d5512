"""A stock simulated one number at a time, and an estimator that knows it exactly.

The simulation shares no code with fishframe.
"""

from dataclasses import dataclass
from math import exp

import numpy as np
import pandas as pd

import fishframe as ff
from fishframe.interfaces import (
    Estimator,
    Label,
    ParameterSet,
    Series,
    build_result,
    fit_parameters,
    joint_states,
    variable,
)

WEIGHT, MATURE = [0.1, 0.4, 0.8, 1.2, 1.5, 1.7], [0.0, 0.2, 0.6, 1.0, 1.0, 1.0]
LANDED, M, AGES = [0.0, 0.4, 0.9, 1.0, 1.0, 1.0], 0.25, range(6)
FIRST_YEAR, CATCH_YEARS, BURN_IN = 2001, 20, 10
F_TARGET, INTERMEDIATE_F = 0.4, 0.7


@dataclass(frozen=True)
class World:
    f_before: float
    m_before: float
    recruit_age: int
    survey_lead: int
    """The years from the last catch to the last survey."""
    survey_timing: float
    hidden_ages: int
    """How many of the youngest ages are neither caught nor surveyed."""
    plus_group: bool
    trigger: float

    @property
    def pattern(self):
        return [0.0 if a < self.hidden_ages else [0.2, 0.5, 0.8, 1, 1, 1][a] for a in AGES]

    def spawners(self, numbers, f):
        dead = [self.f_before * f * it + self.m_before * M for it in self.pattern]
        return sum(numbers[a] * exp(-dead[a]) * WEIGHT[a] * MATURE[a] for a in AGES)

    def caught(self, numbers, f):
        rates = [f * it for it in self.pattern]
        return [n * r / (r + M) * (1 - exp(-r - M)) for n, r in zip(numbers, rates, strict=True)]

    def by_the_rule(self, numbers):
        low, high = 0.0, F_TARGET
        for _ in range(45):
            f = (low + high) / 2
            too_high = f > F_TARGET * self.spawners(numbers, f) / self.trigger
            low, high = (low, f) if too_high else (f, high)
        return high

    def simulate(self, years_after):
        """A row for each year. The rule sets F from the second year after the last catch."""
        numbers, sizes, rows = [900.0, 600, 400, 250, 150, 200], [700.0] * 4, []
        for year in range(-BURN_IN, CATCH_YEARS + years_after):
            f = 0.5 + 0.45 * np.sin(year / 2.5)
            if year >= CATCH_YEARS:
                f = INTERMEDIATE_F if year == CATCH_YEARS else self.by_the_rule(numbers)
            sizes.append(self.spawners(numbers, f))  # the recruits are immature
            parents = sizes[-1 - self.recruit_age]
            numbers[0] = 6 * parents / (1 + parents / 200)
            caught = self.caught(numbers, f)
            rows.append(
                {
                    "numbers": list(numbers),
                    "caught": caught,
                    "catch": sum(caught[a] * WEIGHT[a] for a in AGES),
                    "landings": sum(caught[a] * WEIGHT[a] * LANDED[a] for a in AGES),
                    "mean_fishing_mortality": f,
                    "spawning_biomass": sizes[-1],
                    "recruits": numbers[0],
                }
            )
            left = [numbers[a] * exp(-M - f * self.pattern[a]) for a in AGES]
            numbers = [0.0, *left[:4], left[4] + self.plus_group * left[5]]
        return pd.DataFrame(rows[BURN_IN:], FIRST_YEAR + np.arange(CATCH_YEARS + years_after))

    def stock(self, truth):
        ages = self.recruit_age + np.arange(6)
        numbers, caught = (
            pd.DataFrame(truth[it].tolist(), truth.index, ages) for it in ("numbers", "caught")
        )
        total = np.outer(truth["mean_fishing_mortality"], self.pattern) + M
        survey = numbers * np.exp(-self.survey_timing * total) / 100
        return ff.read_stock(
            catch=caught.iloc[:CATCH_YEARS],
            indices={"trawl": survey.iloc[: CATCH_YEARS + self.survey_lead, self.hidden_ages :]},
            sources={"trawl": {"timing": self.survey_timing}},
            stock_weight=WEIGHT,
            maturity=MATURE,
            landed_share=LANDED,
            natural_mortality=M,
            f_before_spawning=self.f_before,
            m_before_spawning=self.m_before,
            plus_group=self.plus_group,
            mean_f_ages=ages[[3, 5]].tolist(),
        )


def oracle(world, truth):
    """It is exact about every year class that was observed, and far off about the others."""
    count = CATCH_YEARS + max(world.survey_lead, 0)
    numbers = np.array(truth["numbers"].tolist())[:count]
    fishing = np.outer(truth["mean_fishing_mortality"], world.pattern)[:count]
    for born in range(count - world.hidden_ages, count):
        for age in range(count - born):
            numbers[born + age, age] *= 7

    class Oracle(Estimator):
        name = "oracle"

        def estimate(self, stock, model):
            ages, past, later = stock["age"].values, slice(CATCH_YEARS), slice(CATCH_YEARS, None)
            labels = [Label.of_series("index_at_age", source="trawl", age=age) for age in ages]
            seen = stock["index_at_age"].values[0].T
            years = FIRST_YEAR + np.arange(CATCH_YEARS - 1, count)
            exact, ahead = np.zeros((12 * len(years),) * 2), ("forecast_year", "age")
            own = joint_states(years, ages, exact, ("abundance", "fishing_mortality"))
            if count > CATCH_YEARS:
                own["predicted_abundance"] = variable(ahead, numbers[later], "numbers")
                own["predicted_fishing_mortality"] = variable(ahead, fishing[later], "F")
                own["later_observed"] = variable(("series", ahead[0]), seen[:, later], "survey")
            return build_result(
                stock.isel(year=past),
                abundance=np.stack([numbers[past]] * 3),
                natural_mortality=np.full((CATCH_YEARS, 6), M),
                fishing_mortality=fishing[past],
                series=Series(labels, *[seen[:, past]] * 3, seen[:, later]),
                fit=fit_parameters(lambda _: 0.0, ParameterSet.of(), model),
                likelihood_of=None,
                variables=own,
            )

    return Oracle()
