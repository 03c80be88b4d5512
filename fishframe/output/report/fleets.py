"""The report's figures and tables by fleet."""

from collections.abc import Iterator
from functools import partial

import pandas as pd
import xarray as xr

from fishframe.output import by_fleet
from fishframe.output.figures import fleets
from fishframe.output.report.figures import Drawing, fit_drawing, residual_drawing
from fishframe.output.report.grids import with_interval
from fishframe.output.tables import listed
from fishframe.output.units import labelled, unit_of
from fishframe.results.identity import series_tables


def overview_drawings(result: xr.Dataset) -> Iterator[Drawing]:
    if not by_fleet.has_fleets(result):
        return
    yield "The reported catch of each fleet.", partial(fleets.catch, result)
    if "fleet_mean_fishing_mortality" in result:
        low, high = result.attrs["mean_f_ages"]
        yield f"Mean F of each fleet, at ages {low} to {high}.", partial(fleets.fishing, result)
    yield (
        "The selectivity of each fleet, in the last year in which it fished.",
        partial(fleets.selectivities, result),
    )


def fleet_drawings(result: xr.Dataset) -> dict[str, list[Drawing]]:
    """For each fleet that was fitted."""
    if not by_fleet.has_fleets(result):
        return {}
    fitted = series_tables(result)
    return {
        name: [
            (f"F at age of {name}.", partial(fleets.fishing_at_age, result, name)),
            fit_drawing(result, name),
            residual_drawing(result, name),
        ]
        for name in result["fleet"].values.tolist()
        if name in fitted
    }


def estimates(result: xr.Dataset) -> dict[str, pd.DataFrame]:
    """By caption, with a row for each year and a column for each fleet."""
    catch = labelled("Estimated catch", unit_of("catch", result))
    wanted = {"fleet_total_catch": catch, "fleet_mean_fishing_mortality": "Mean F"}
    return {
        f"{words} by fleet, with 95% intervals": _columns(result, name, "year")
        for name, words in wanted.items()
        if name in result
    }


def catch_options(result: xr.Dataset, forecast: xr.Dataset, year: int) -> dict[str, pd.DataFrame]:
    """By caption, with a row for each option and a column for each fleet."""
    catch = labelled(f"Catch by fleet in {year}", unit_of("catch", result))
    wanted = {"fleet_catch": catch, "fleet_mean_fishing_mortality": f"Mean F by fleet in {year}"}
    own = forecast.sel(projection_year=year)
    return {words: _columns(own, name, "option") for name, words in wanted.items() if name in own}


def _columns(data: xr.Dataset, name: str, dim: str) -> pd.DataFrame:
    columns = {
        fleet: with_interval(listed(data.sel(fleet=fleet), [dim]), name)
        for fleet in data["fleet"].values.tolist()
    }
    return pd.DataFrame(columns, data.indexes[dim]).reset_index(allow_duplicates=True)
