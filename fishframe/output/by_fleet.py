"""What the tables and the figures by fleet work out from a result."""

import xarray as xr


def has_fleets(result: xr.Dataset) -> bool:
    """An estimator that fits the total catch has nothing by fleet."""
    return all(f"fleet_{it}" in result for it in ("catch", "fishing_mortality"))


def reported_catch(result: xr.Dataset) -> xr.DataArray:
    """On (fleet, year), by weight if there are weights. It is NaN where no age is known."""
    weight = result.get("fleet_catch_weight", result.get("catch_weight", 1.0))
    return (result["fleet_catch"] * weight).sum("age", min_count=1)


def selectivity(result: xr.Dataset) -> xr.DataArray:
    """F at age over the fleet's highest of that year. It is NaN where the fleet did not fish."""
    rates = result["fleet_fishing_mortality"]
    highest = rates.max("age")
    return rates / highest.where(highest > 0)
