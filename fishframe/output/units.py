"""The user's names for the units of the data."""

import json

import xarray as xr

_BY_WEIGHT = ("biomass", "spawning_biomass")
_OF_THE_CATCH = ("catch", "landings", "discards")


def unit_of(quantity: str, result: xr.Dataset) -> str:
    """By the attribute `units`. It is empty if none was given, and for a rate."""
    units: dict[str, str] = json.loads(result.attrs.get("units", "{}"))
    weighed = result.attrs.get("catch_by_weight", "catch_weight" in result)
    if quantity in _BY_WEIGHT or (quantity in _OF_THE_CATCH and weighed):
        return units.get("biomass", "")
    return "" if quantity == "mean_fishing_mortality" else units.get("numbers", "")


def labelled(words: str, unit: str) -> str:
    return f"{words} ({unit})" if unit else words
