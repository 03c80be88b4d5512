"""Print the figures of docs/methods/validation-advice.md.

Run it as `python -m tests.validation.advice`.
"""

import numpy as np
import pandas as pd

import fishframe as ff
from tests.acceptance.test_advice_references import (
    EQSIM,
    LIMITS,
    RATES,
    as_for_eqsim,
    bounds_over_sams,
    ratios_to_sam,
)
from tests.acceptance.test_advice_with_processes import three_fields, three_fields_over_sam
from tests.advice.stocks import MATURE, WEIGHT, fit, history, stock_of
from tests.real_data import DATA

HIDDEN_YEARS = 3


def covered(seed):
    """Whether each interval holds the true spawning biomass, by the years since the last catch."""
    stock, truth = ff.simulate("surveys-at-age", seed=seed, years=30 + HIDDEN_YEARS)
    stock = stock.isel(year=slice(-HIDDEN_YEARS)).copy(deep=True)
    stock["catch"][-1] = np.nan
    for name in ("index", "index_at_age"):
        stock[name].loc[{"source": "autumn", "year": stock["year"][-1]}] = np.nan
    future = truth.isel(year=slice(30, 32))
    catches = (future["catch"] * stock.get("catch_weight", stock["catch"] * 0 + 1)[0]).sum("age")
    options = [
        {"catch": catches.values.tolist(), "name": "the true catch"},
        {"f": future["mean_fishing_mortality"].values.tolist(), "name": "the true F"},
        {"f_multiplier": 1, "name": "recent F"},
    ]
    found = ff.forecast(ff.assess(stock, estimator="state-space"), years=2, options=options)
    true = truth["spawning_biomass"].values[31:33]
    lower, upper = (found[f"next_spawning_biomass_{it}"] for it in ("lower", "upper"))
    return ((lower < true) & (true < upper)).assign_coords(projection_year=[2, 3]).to_series()


def coverage(stocks=200):
    return pd.concat(map(covered, range(stocks)), axis=1).mean(axis=1).unstack()


SEEN_FISHING = {
    "F = 0.1, survey next spring": (0.1, 0.15, 2025),
    "F = 0.55, survey next spring": (0.55, 0.15, 2025),
    "F = 1, survey next spring": (1.0, 0.15, 2025),
    "F = 0.9, survey that autumn": (0.9, 0.8, 2024),
}


def errors_after_seen_fishing(f, timing, last_survey, stocks=20):
    """Spawning biomass in 2025 over the truth, where 2024 has only a total catch."""
    rows = []
    for seed in range(stocks):
        numbers, catch, survey = history(seed, f={2024: f})
        index, total = survey(timing).loc[:last_survey], catch.loc[2024] @ WEIGHT
        result, whole = (fit(stock_of(catch.loc[:it], index, timing)) for it in (2023, 2024))
        corrected, twice = (
            ff.forecast(it, intermediate={"catch": total}, draws=500)["spawning_biomass"][0, 1]
            for it in (result, result.drop_vars("series_sd"))
        )
        sizes = np.array([corrected, twice, whole["predicted_spawning_biomass"][0]])
        rows.append(np.log(sizes / (numbers.loc[2025] @ (WEIGHT * MATURE))))
    return pd.Series(np.exp(np.mean(rows, axis=0)), ["corrected", "uncorrected", "catch at age"])


def against_sam_with_fields():
    mean = three_fields()["natural_mortality"].loc[2010:2014].mean("year").values.tolist()
    for label, more in (("M as given", {}), ("mean M", {"natural_mortality": {2015: mean}})):
        medians = np.array([three_fields_over_sam(it, **more)[:, 1] for it in (False, True)])
        print(f"three fields, {label} in 2015: medians within {np.abs(medians - 1).max():.1%}")


def against_sam_and_eqsim():
    against_sam_with_fields()
    for case in ("default", "own"):
        worst = np.abs(ratios_to_sam(case) - 1).max(axis=1)
        print(f"cod, {case}: spawning biomass within {worst[0]:.1%}, catch within {worst[1]:.1%}")
        print(f"with the random walk, bounds within {np.abs(bounds_over_sams(case) - 1).max():.1%}")
    for (name, form), (curve, _, _) in EQSIM.items():
        found = ff.msy(as_for_eqsim(name), recruitment=form, limit=LIMITS[name])
        ours = np.array([*found["curve_value"][0], *found["curve_sd"]])
        points = {it: f"{found[it].item():.4g}" for it in (*RATES, "f_lim", "msy", "b_msy")}
        print(name, form, f"a, b and sd within {np.abs(ours / curve - 1).max():.1g}", points)


if __name__ == "__main__":
    print(coverage())
    print(
        pd.DataFrame({name: errors_after_seen_fishing(*it) for name, it in SEEN_FISHING.items()}).T
    )
    if DATA.is_dir():
        against_sam_and_eqsim()
