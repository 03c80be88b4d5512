"""Print the figures of docs/methods/validation-kafka.md.

Run it as `python -m tests.validation.kafka`.
"""

import json
import tomllib
from contextlib import chdir
from functools import cache

import numpy as np
import pandas as pd
import xarray as xr

import fishframe as ff
from tests.real_data import DATA

KNOWN_LOGISTIC = {
    "catch_timing": 0.2,
    "terminal": "logistic",
    "young_cohorts": 4,
    "fix": {"a50": 11, "beta": 0.8, "top_rate": float(np.exp(-0.02))},
}
OUTLIER = {"reported_share": 1.0, "last_catch_factor": 3.0}
RELATIVE = {"reported_share": 1.0, "catchabilities": "estimated"}
SCENARIOS = {
    "logistic known": (KNOWN_LOGISTIC, {}),
    "default terminal rule": ({"catch_timing": 0.2}, {}),
    "every default": ({}, {}),
    "logistic known, `squared`, `absolute`": (
        KNOWN_LOGISTIC | {"loss": "squared", "errors": "absolute"},
        {},
    ),
    "logistic known, `median`": (KNOWN_LOGISTIC | {"loss": "median"}, {}),
    "logistic known, last catch tripled": (KNOWN_LOGISTIC, OUTLIER),
    "relative indices": ({"catch_timing": 0.2}, RELATIVE),
    "relative indices, every default": ({}, RELATIVE),
}
STUDIES = {
    "north-sea-cod": "study.toml",
    "nea-mackerel": "kafka.toml",
    "nss-herring": "kafka.toml",
    "ebs-pollock": "kafka.toml",
    "goa-pollock": "kafka.toml",
}
FEMALES_ONLY = ("ebs-pollock", "goa-pollock")


def trials(seeds, options, scenario, **model):
    """The totals of each seed's fit, as shares of the true ones."""
    ratios = []
    for seed in range(seeds):
        stock, truth = ff.simulate("unreported-catch", seed=seed, **scenario)
        result = ff.assess(stock, estimator={"use": "kafka", **options}, **model)
        names = [name for name in result if "total_abundance" in name and "predicted" not in name]
        ratio = result[names] / truth["total_abundance"]
        ratio["reported_share"] = result.attrs["reported_catch_share"]
        ratios.append(ratio.assign_coords(alarmed=result.attrs["alarms"] != "[]"))
    return xr.concat(ratios, "seed", data_vars="all", coords="all")


def scores(ratios):
    surveyed = ratios.isel(year=slice(5, None))
    unfiltered, filtered = surveyed["unfiltered_total_abundance"], surveyed["total_abundance"]
    lower, upper = ratios["total_abundance_lower"], ratios["total_abundance_upper"]
    width = np.log(upper / lower)
    figures = {
        "cohort median": unfiltered.median(),
        "cohort error": rms(np.log(unfiltered)),
        "filter median": filtered.median(),
        "filter error": rms(np.log(filtered)),
        "coverage": ((lower < 1) & (upper > 1))[:, 5:].mean(),
        "widening": width[:, :5].median() / width[:, 5:].median(),
        "reported share": ratios["reported_share"].median(skipna=False),
        "alarmed": ratios["alarmed"].mean(),
    }
    return {name: float(figure) for name, figure in figures.items()}


def forecast_scores(seeds, options):
    """Forecasts from 20 years of data, under the catch that was later reported."""
    ratios = []
    for seed in range(seeds):
        stock, truth = ff.simulate("unreported-catch", seed=seed, years=22)
        planned = tuple(stock["catch"].values[20:].sum(axis=1))
        estimator = {"use": "kafka", "planned_catch": planned, **options}
        result = ff.assess(stock.isel(year=slice(20)), estimator=estimator)
        totals = [result[f"predicted_total_abundance{end}"] for end in ("_lower", "", "_upper")]
        ratios.append(np.array(totals) / truth["total_abundance"].values[20:])
    lower, median, upper = np.swapaxes(ratios, 0, 1)
    first, second = np.median(median, axis=0)
    coverage = np.mean((lower < 1) & (upper > 1))
    return {"median, year 1": first, "median, year 2": second, "coverage": coverage}


@cache
def real_stock(name):
    with chdir(DATA / name):
        return ff.read_stock(**tomllib.loads((DATA / name / STUDIES[name]).read_text())["data"])


def against_official(name, **options):
    result = ff.assess(real_stock(name), estimator={"use": "kafka", **options})
    official = pd.read_csv(DATA / name / "official.csv", index_col="year")["ssb"].to_xarray()
    official = official * (2 if name in FEMALES_ONLY else 1)
    lower, ratio, upper = (
        result[f"spawning_biomass{end}"] / official for end in ("_lower", "", "_upper")
    )
    ends = np.array(json.loads(result.attrs["optimisation"])["starts"])
    return {
        "difference": rms(np.log(ratio)),
        "last year": int(ratio["year"][-1]),
        "ratio": float(ratio[-1]),
        "lower": float(lower[-1]),
        "upper": float(upper[-1]),
        "inside": float(((lower < 1) & (upper > 1)).mean()),
        "starts agreeing": int((ends < ends.min() + 0.05).sum()),
    }


def gaps_to_optimum(name, optimiser, seeds=5):
    """How far above the default fit's objective each seed ends."""
    stock = real_stock(name)
    ends = [ff.assess(stock, optimiser=optimiser, seed=seed) for seed in range(seeds)]
    return np.array([end.attrs["objective"] for end in ends]) - ff.assess(stock).attrs["objective"]


def across_stocks(**options):
    table = pd.DataFrame([against_official(name, **options) for name in STUDIES])
    last_year = np.abs(np.log(table["ratio"])).mean()
    return {"mean difference": table["difference"].mean(), "last year's": last_year}


def rms(values):
    return float(np.sqrt(np.mean(values**2)))


def show(title, rows):
    table = pd.DataFrame.from_dict(rows, orient="index")
    print(f"\n{title}\n{table.to_string(float_format='{:.3g}'.format)}", flush=True)


def main(seeds=100):
    show("Simulated", {name: scores(trials(seeds, *case)) for name, case in SCENARIOS.items()})
    rules = ("logistic known", "default terminal rule")
    show("Forecasts", {name: forecast_scores(seeds, SCENARIOS[name][0]) for name in rules})
    if not DATA.is_dir():
        print("\nThe real stocks are absent: set FISHFRAME_TEST_DATA to their folder.")
        return
    show("Real stocks", {name: against_official(name) for name in STUDIES})
    show("By young_cohorts", {young: across_stocks(young_cohorts=young) for young in range(5)})
    show("Logistic", {name: against_official(name, terminal="logistic") for name in STUDIES})
    optimisers = ("least-squares", "nlopt", "genetic")
    show(
        "Largest gap to the optimum, of five seeds",
        {name: {o: np.abs(gaps_to_optimum(name, o)).max() for o in optimisers} for name in STUDIES},
    )


if __name__ == "__main__":
    main()
