"""Reasons to doubt a forecast."""

import json
from collections.abc import Iterator, Sequence

import numpy as np
import xarray as xr

from fishframe.advice.fishery import PARTS
from fishframe.advice.forecast.projection import Projection
from fishframe.advice.plausibility import other_regime, other_units
from fishframe.advice.recruitment.curves import Curves
from fishframe.advice.settings import ForecastSettings, Option
from fishframe.text import listing, significant, spans


def projection_warnings(result: xr.Dataset, projection: Projection) -> Iterator[str]:
    yield from _closure(projection)
    yield from _unused_index(result, projection.last_drawn)
    if not isinstance(recruits := projection.recruitment, Curves):
        yield from other_regime(recruits, "the forecast resamples", "forecast")
    yield from _parts_disagree(result, projection)


def option_warnings(forecast: xr.Dataset, options: Sequence[Option], max_f: float) -> Iterator[str]:
    labels, years, capped, reached = (
        forecast.variables[name].values
        for name in ("option", "projection_year", "probability_capped", "target_reached")
    )
    for row, (label, option) in enumerate(zip(labels, options, strict=True)):
        # A target for the stock may ask for any F. Its row shows this risk, which needs no warning.
        if (share := capped[row].max()) and option.target != "spawning_biomass":
            yield (
                f"Under '{label}', the stock is too small for the catch in up to "
                f"{100 * share:.3g}% of the simulations. There the catch is capped, at a mean F of "
                f"{max_f:g}."
            )
        if option.target == "spawning_biomass" and not reached[row].all():
            year = int(np.argmin(reached[row]))
            catch, left = (
                forecast[it].values[row, year] for it in ("catch", "next_spawning_biomass")
            )
            how = f"A mean F of {max_f:g}" if catch else "No catch"
            yield (
                f"The target of '{label}' cannot be reached in {spans(years[~reached[row]] + 1)}. "
                f"{how} in {years[year]} is the nearest possible, and leaves {significant(left)}."
            )


def _closure(projection: Projection) -> Iterator[str]:
    past, chosen = projection.past, projection.selectivity_years
    used = past.fished_rows(chosen)
    asked = past.rows("selectivity_years", chosen)
    if closed := set(range(min(used[0], asked[0]), asked[-1] + 1)) - set(used):
        yield (
            f"Nothing was caught in {spans(past.first_year + it for it in closed)}. So 'recent F' "
            f"is the mean of {spans(past.first_year + used)}, which is "
            f"{projection.fishery.recent_f:.3g}: an option at recent F means that the fishery is "
            "open. `f = 0` keeps it closed."
        )


def _unused_index(result: xr.Dataset, last_drawn: int) -> Iterator[str]:
    later = json.loads(result.attrs.get("later_observations", "{}"))
    unused = {name: [it for it in years if it > last_drawn] for name, years in later.items()}
    if any(unused.values()):
        names = listing(f"'{name}' of {spans(years)}" for name, years in unused.items() if years)
        yield (
            f"The catch options do not use the newest survey data: {names}. They start from the "
            f"stock of {last_drawn}, the last that the estimator gives."
        )


def setting_warnings(
    result: xr.Dataset, settings: ForecastSettings, options: Sequence[Option]
) -> Iterator[str]:
    sizes: dict[str, object] = {"The limit": settings.limit}
    catches: dict[str, object] = {
        "The `quota`": settings.quota,
        "The intermediate catch": getattr(settings.intermediate, "catch", None),
    }
    for option in options:
        for key in ("limit", "trigger"):
            sizes[f"The {key}"] = sizes.get(f"The {key}") or getattr(option.harvest_rule, key, None)
        if option.target == "catch":
            catches[f"The option '{option.label}'"] = option.value_in(0)
    yield from other_units(result, sizes, catches)
    if settings.quota and not settings.intermediate:
        year = int(result["year"][-1]) + 1
        yield (
            f"There is no intermediate year, so the options are for {year}. If the `quota` is that "
            f"of {year}, add `intermediate = {{ catch = {settings.quota:.10g} }}`."
        )


def _parts_disagree(result: xr.Dataset, projection: Projection) -> Iterator[str]:
    fishery, numbers = projection.fishery, result.variables["abundance"].values[-1]
    if PARTS[0] in fishery.tables:
        parts = sum(fishery.catch(numbers, fishery.recent_f, part) for part in PARTS)
        if abs((ratio := parts / fishery.catch(numbers, fishery.recent_f)) - 1) > 0.02:
            yield (
                f"Landings and discards add up to {ratio:.0%} of the catch. Check that "
                "`landed_share` and their weights agree with `catch_weight`."
            )
