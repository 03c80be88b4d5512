"""Results that are small enough to project by hand."""

import numpy as np
import xarray as xr

WEIGHT, MATURE, PATTERN = np.array([1.0, 2, 3]), np.array([0.0, 0.5, 1]), np.array([0.5, 1, 1.5])


def result_of(levels=(0.3, 0.3, 0.3), plus_group=1, spread=1.0, total_spread=None, **tables):
    """Three years of three ages, always with 100, 50 and 20 fish and m = 0.2."""
    full = np.ones((3, 1))
    tables = {
        "abundance": full * [100.0, 50, 20],
        "natural_mortality": full * np.full(3, 0.2),
        "fishing_mortality": np.outer(levels, PATTERN),
        "catch": np.outer(levels, PATTERN),
        "stock_weight": full * WEIGHT,
        "catch_weight": full * WEIGHT * 1.1,
        "maturity": full * MATURE,
    } | tables
    result = xr.Dataset(
        {name: (("year", "age"), table) for name, table in tables.items() if table is not None},
        {"year": [2001, 2002, 2003], "age": [1, 2, 3]},
        {"plus_group": plus_group, "mean_f_ages": [1, 3], "seed": 0},
    )
    numbers = result["abundance"]
    result["total_abundance"], result["recruits"] = (
        numbers.sum("age"),
        numbers.sel(age=1, drop=True),
    )
    result["mean_fishing_mortality"] = result["fishing_mortality"].mean("age")
    if "maturity" in result:
        result["spawning_biomass"] = (numbers * WEIGHT * MATURE).sum("age")
    for name, factor in (("abundance", spread), ("total_abundance", total_spread or spread)):
        result[f"{name}_lower"], result[f"{name}_upper"] = (
            result[name] / factor,
            result[name] * factor,
        )
    return result


def by_hand(numbers, f, plus_group=1):
    """The catch by weight, and next year's numbers."""
    z = 0.2 + f * PATTERN
    left = numbers * np.exp(-z)
    catch = (numbers * f * PATTERN / z * (1 - np.exp(-z))) @ (1.1 * WEIGHT)
    return catch, np.array([100, left[0], left[1] + plus_group * left[2]])


def with_curve(curve, lag=1, noise=0.0, years=30, **tables):
    """The same stock, after a history whose recruits lie on `curve` of the spawning biomass.

    Its ages begin at `lag`. The numbers at age take no notice of that history.
    """
    result = result_of(**tables).isel(year=[0] * years)
    result = result.assign_coords(year=range(2004 - years, 2004), age=lag + np.arange(3))
    spawners = np.append(np.geomspace(20, 900, years - 1), 70.0)
    luck = np.exp(noise * np.random.default_rng(0).standard_normal(years))
    for bound, factor in (("", 1.0), ("_lower", 0.8), ("_upper", 1.25)):
        result[f"spawning_biomass{bound}"] = "year", spawners * factor
    result["recruits"] = "year", curve(np.roll(spawners, lag)) * luck
    return result.assign_attrs(mean_f_ages=[lag, lag + 2])


def beverton_holt(spawners):
    return 3 * spawners / (1 + 0.01 * spawners)


def points_of(limit, trigger=np.nan, **points):
    """What other advice reads of MSY's dataset."""
    rates = {"f_msy": 0.3, "f_range_low": 0.2, "f_range_high": 0.4, "f_p05": 0.5, "f_lim": 0.8}
    points = rates | {"b_pa": 1.4 * limit} | points
    return xr.Dataset(points, attrs={"limit": limit, "trigger": trigger})
