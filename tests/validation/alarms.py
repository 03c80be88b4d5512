"""Print the figures of docs/methods/validation-alarms.md.

Run it as `python -m tests.validation.alarms`.

It crosses each estimator with each trouble, and asks whether the fits that are wrong say so. The
checks were developed on seeds below 5,000. The figures are for seeds from 5,000 up.
"""

import json

import numpy as np
import pandas as pd

import fishframe as ff
from tests.validation.troubled_stocks import TROUBLES, troubled_stock

ESTIMATORS = {
    "kafka": ("indices", 40),
    "state-space": ("indices", 20),
    "kalman": ("abundance", 20),
    "grid": ("abundance", 2),
    "particle": ("abundance", 2),
}
"""How each is given the survey, and for how many seeds. The last three share their rates."""
FIRST_SEED = 5000


def trial(estimator, trouble, seed):
    stock, truth = troubled_stock(TROUBLES[trouble], seed, ESTIMATORS[estimator][0])
    result = ff.assess(stock, estimator=estimator)
    lower, ratio, upper = (
        (result[f"spawning_biomass{bound}"] / truth).values for bound in ("_lower", "", "_upper")
    )
    inside = (lower < 1) & (upper > 1)
    return {
        "estimator": estimator,
        "trouble": trouble,
        "ratio": ratio[-1],
        "covered": inside.mean(),
        "wrong": not (0.5 < ratio[-1] < 2 or inside[-1]),
        "off": not (2 / 3 < ratio[-1] < 3 / 2 and inside[-1]),
        "alarms": json.loads(result.attrs["alarms"]),
    }


def sweep(estimator, seeds, troubles=TROUBLES):
    """A row for each fit. It is `wrong` if its last year is off twofold, and off its interval.

    It is `off` if that year is off by a factor of 1.5, or off its interval.
    """
    fits = pd.DataFrame([trial(estimator, name, seed) for name in troubles for seed in seeds])
    alarmed = fits["alarms"].map(bool)
    return fits.assign(alarmed=alarmed, missed=fits["wrong"] & ~alarmed)


def summary(fits, by):
    return fits.groupby(by, sort=False).agg(
        fits=("ratio", "size"),
        median=("ratio", "median"),
        error=("ratio", lambda ratio: np.sqrt(np.mean(np.log(ratio) ** 2))),
        covered=("covered", "mean"),
        **{name: (name, "sum") for name in ("alarmed", "wrong", "missed")},
    )


def rates(fits):
    alarmed, wrong = fits[fits["alarmed"]], fits[fits["wrong"]]
    return (
        f"{wrong['alarmed'].sum()} of {len(wrong)} wrong fits have an alarm. Of {len(alarmed)} "
        f"alarmed fits, {alarmed['wrong'].sum()} are wrong and {alarmed['off'].sum()} are off."
    )


if __name__ == "__main__":
    sweeps = []
    for name, (_, count) in ESTIMATORS.items():
        sweeps.append(found := sweep(name, range(FIRST_SEED, FIRST_SEED + count)))
        table = pd.concat([summary(found, "trouble"), summary(found, "estimator")])
        print(f"\n{table.to_string(float_format='{:.2f}'.format)}\n{rates(found)}", flush=True)
    print(f"\nAll estimators: {rates(pd.concat(sweeps))}")
