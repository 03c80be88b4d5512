"""Checks of estimators."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from fishframe import registry
from fishframe.interfaces import Chain, CohortEstimator, Distribution, Estimator, Model
from fishframe.output import netcdf
from fishframe.results.identity import series_labels
from fishframe.results.schema import missing_from
from fishframe.results.totals import TOTALS
from fishframe.stock import validate
from fishframe.study.api.assessment import fit, model_for
from fishframe.testing.tools import attempting, expect, expect_close, sample_stock


def returns_the_common_variables(estimator: Estimator) -> None:
    missing = missing_from(_estimate(estimator, sample_stock()))
    expect(not missing, f"The result lacks {', '.join(missing)}. `build_result` makes them all.")


def every_variable_has_a_long_name(estimator: Estimator) -> None:
    result = _estimate(estimator, sample_stock())
    unnamed = [name for name, it in result.variables.items() if not it.attrs.get("long_name")]
    expect(not unnamed, f"These have no `long_name`: {unnamed}. `variable` gives them one.")


def intervals_hold_their_estimates(estimator: Estimator) -> None:
    result = _estimate(estimator, sample_stock())
    for name in ("abundance", *TOTALS):
        if f"{name}_lower" in result:
            lower, median, upper = (result[name + bound] for bound in ("_lower", "", "_upper"))
            wrong = (lower < 0) | (lower > median * (1 + 1e-9)) | (median > upper * (1 + 1e-9))
            expect(not wrong.any(), f"`{name}` breaks 0 <= lower <= estimate <= upper.")


def series_are_those_of_the_stock(estimator: Estimator) -> None:
    """A diagnostic finds a series in the stock by its label, so the label must be true."""
    stock = sample_stock()
    result = _estimate(estimator, stock)
    for label, observed in zip(series_labels(result), result["observed"], strict=True):
        if label.type:
            place = {"source": label.source, "age": label.age, "year": result["year"]}
            with attempting(f"to find the series '{label}' in `{label.type}`"):
                table = stock[label.type]
                given = table.sel({dim: place[str(dim)] for dim in table.dims})
            expect(
                (given.notnull() | observed.isnull()).all(),
                f"The series '{label}' has values in years where `{label.type}` has none.",
            )


def copes_with_gaps(estimator: Estimator) -> None:
    stock = sample_stock()
    stock["abundance"][5] = stock["abundance"][9, 3] = np.nan
    stock["index"][0, :6] = stock["index"][:, 10] = stock["index"][1, -1] = np.nan
    stock["index_at_age"][0, :6] = stock["index_at_age"][0, 10] = np.nan
    stock["catch"][7, 2] = stock["abundance"][12, 4] = 0.0
    with attempting("on a stock with missing surveys and a zero catch"):
        result = estimator.estimate(stock, _model(estimator, stock))
    for name in ("total_abundance", "mean_fishing_mortality"):
        expect(
            np.isfinite(result[name]).all(),
            f"Missing surveys or a zero catch leave NaN in `{name}`.",
        )


def leaves_its_input_unchanged(estimator: Estimator) -> None:
    stock = sample_stock()
    _estimate(estimator, stock)
    expect(stock.identical(sample_stock()), "It changed the stock. Work on a copy.")


def repeats_with_a_seed(estimator: Estimator) -> None:
    first, second = (_estimate(estimator, sample_stock()) for _ in range(2))
    expect(
        first.equals(second),
        "Two runs differ. Take all randomness from the model's or chain's seed.",
    )


def result_can_be_stored(estimator: Estimator) -> None:
    stock = sample_stock()
    with attempting("to be saved as netCDF, whose attributes hold no None, bool or dict"):
        netcdf.encode(fit(stock, _model(estimator, stock)))


def simulates_a_usable_stock(estimator: Estimator) -> None:
    stock = sample_stock()
    result = _estimate(estimator, stock)
    with attempting("to simulate a stock and its truth from its result"):
        rng = np.random.default_rng(0)
        if simulated := estimator.simulate(stock, _model(estimator, stock), result, rng):
            validate(simulated[0])
            expect(
                "total_abundance" in simulated[1], "The simulated truth lacks `total_abundance`."
            )


def figures_can_be_drawn(estimator: Estimator) -> None:
    stock = sample_stock()
    with attempting("to offer its figures"):
        figures = estimator.figures(fit(stock, _model(estimator, stock)))
    for caption, draw in figures.items():
        with attempting(f"to draw '{caption}'"):
            draw(Figure().add_subplot())


def posterior_follows_precise_catches(estimator: CohortEstimator) -> None:
    gaussian = registry.create("noise", "gaussian")
    process, catch = (Distribution(gaussian, {"location": 0.0, "scale": sd}) for sd in (0.3, 0.03))
    observed = np.array([np.nan, 1.7, np.nan, 0.6, 0.5])
    chains = [
        Chain(2.0, 0.1, np.full(4, -0.4), observed, process, catch),
        Chain(2.0, 0.0, np.empty(0), observed[:1], process, catch),
    ]
    with attempting("on a chain with a gap and a chain of one step"):
        long, short = estimator.posterior(chains)
    seen = np.isfinite(observed)
    expect_close(long.smoothed_mean[seen], observed[seen], 0.03, "It ignores precise catches")
    expect(long.smoothed_sd[2] > 2 * long.smoothed_sd[3], "It is as sure in a gap as at a catch.")
    expect_close(
        [short.smoothed_mean, short.smoothed_sd], [[2.0], [0.0]], 1e-6, "It moves a known start"
    )


def _model(estimator: Estimator, stock: xr.Dataset) -> Model:
    return model_for(stock, 1, {"estimator": estimator, "fishing_mortality": "logistic"})


def _estimate(estimator: Estimator, stock: xr.Dataset) -> xr.Dataset:
    with attempting("on a simulated stock that has every table"):
        return estimator.estimate(stock, _model(estimator, stock))


CHECKS = (
    returns_the_common_variables,
    every_variable_has_a_long_name,
    intervals_hold_their_estimates,
    series_are_those_of_the_stock,
    copes_with_gaps,
    leaves_its_input_unchanged,
    repeats_with_a_seed,
    result_can_be_stored,
    simulates_a_usable_stock,
    figures_can_be_drawn,
)
COHORT_CHECKS = (posterior_follows_precise_catches,)
