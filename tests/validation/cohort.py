"""Print the figures of docs/methods/validation-cohort.md.

Run it as `python -m tests.validation.cohort`.
"""

import numpy as np
import pandas as pd

import fishframe as ff
from fishframe_builtin.estimators import Grid, Kalman
from tests.acceptance.test_reference_values import STOCKS, with_scales
from tests.plugins.chains import rough_chain
from tests.real_data import DATA

SMOOTH = {"use": "u-shaped", "young_ages": 0}


def grid_against_kalman():
    worst = 0.0
    for chain in map(rough_chain, range(1000)):
        (exact,), (found,) = Kalman().posterior([chain]), Grid().posterior([chain])
        errors = np.abs(
            [found.smoothed_mean - exact.smoothed_mean, found.smoothed_sd - exact.smoothed_sd]
        )
        worst = max(worst, (errors / np.maximum(exact.smoothed_sd, 1e-300)).max())
    print(f"grid against kalman, largest error: {worst:.1g} sd")


def coverage():
    scenarios = {"exact survey": (0, 0), "survey error": (0.2, 0), "survey ends early": (0, 5)}
    for name, (survey_scale, gap) in scenarios.items():
        ratios, covered = [], []
        for seed in range(50):
            stock, truth = ff.simulate(
                "steady-cohorts", seed=seed, ages=12, survey_scale=survey_scale
            )
            stock["abundance"][stock.sizes["year"] - gap :] = np.nan
            last = ff.assess(stock, noise="laplace", natural_mortality=SMOOTH).isel(year=-1)
            true = float(truth["spawning_biomass"][-1])
            ratios.append(float(last["spawning_biomass"]) / true)
            covered.append(last["spawning_biomass_lower"] < true < last["spawning_biomass_upper"])
        error = np.sqrt(np.mean(np.log(ratios) ** 2))
        print(
            f"{name}: median {np.median(ratios):.2f}, error {error:.3f}, "
            f"{np.mean(covered):.0%} covered"
        )


def default_coverage():
    covered = []
    for seed in range(50):
        stock, truth = ff.simulate("steady-cohorts", seed=seed)
        result = ff.assess(stock)
        spawning, at_age = (
            (result[f"{name}_lower"] < truth[name]) & (truth[name] < result[f"{name}_upper"])
            for name in ("spawning_biomass", "abundance")
        )
        covered.append([spawning.mean(), spawning[-1], at_age.mean()])
    print("every default; all years, the last, and at age:", np.mean(covered, axis=0).round(3))


def optima():
    for name, read in STOCKS.items():
        values = (ff.assess(read(), noise=it).attrs["objective"] for it in ("gaussian", "laplace"))
        print(name, *(f"{value:.2f}" for value in values))


def particles():
    for scales in ((0.625, 0.717), (0.3, 0.02), (0.02, 0.2)):
        exact, found = (
            with_scales("gaussian", scales, it).isel(year=slice(1, None), age=slice(1, None))
            for it in ("kalman", "particle")
        )
        errors = (
            abs(found["smoothed_mean"] - exact["smoothed_mean"]) / exact["smoothed_sd"]
        ).values
        flagged = found["degenerate"].values
        warned = np.unique((found["year"] - found["age"]).values[flagged])
        print(
            f"{scales}: median {np.median(errors):.1g}, RMS {np.sqrt(np.mean(errors**2)):.2g}, "
            f"{len(warned)} cohorts warned about, "
            f"largest error elsewhere {errors[~flagged].max():.2g}"
        )


def herring():
    folder = DATA / "nss-herring"
    tables = {key: folder / f"{key}.csv" for key in ("catch", "abundance", "maturity")}
    stock = ff.read_stock(
        **tables, stock_weight=folder / "weight.csv", ages=[3, 12], plus_group=True
    )
    official = pd.read_csv(folder / "official.csv", index_col="year")["ssb"]
    ratio = (ff.assess(stock, noise="laplace")["spawning_biomass"].to_series() / official).dropna()
    print(
        f"herring: RMS log difference {np.sqrt((np.log(ratio) ** 2).mean()):.2f}, "
        f"last {ratio.iloc[-1]:.2f}"
    )


if __name__ == "__main__":
    for table in (
        grid_against_kalman,
        coverage,
        default_coverage,
        *((optima, particles, herring) if DATA.is_dir() else ()),
    ):
        table()
