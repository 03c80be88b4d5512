"""Numbers at age carried into the future, for many draws at once."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from fishframe.advice.fishery import Fishery
from fishframe.advice.settings import Option
from fishframe.errors import IncompatibleError, PluginError
from fishframe.numerics.arrays import Array
from fishframe.numerics.dynamics import grow_older
from fishframe.results.totals import NORMAL_SCORES


def draw_abundance(result: xr.Dataset, draws: int, rng: np.random.Generator) -> Array:
    """The last year's numbers, on (draw, age): log-normal on either side of each median.

    All ages share one correlation: the one that gives their sum the interval that the result
    states for it. It is near 0 for separate cohorts, and 1 where only the total is uncertain.
    """
    last = result.isel(year=-1)
    if not np.isfinite(last["abundance"]).all():
        raise IncompatibleError("A forecast needs the last year's abundance at every age.")
    median = last["abundance"].values
    below, above = _log_spreads(last, "abundance")
    parts = median / median.sum() * (below + above) / 2
    apart, together = parts @ parts, parts.sum() ** 2
    stated = np.mean(_log_spreads(last, "total_abundance")) ** 2
    correlation = np.clip((stated - apart) / (together - apart), 0, 1) if together > apart else 0
    scores = np.sqrt(correlation) * rng.standard_normal((draws, 1))
    scores = scores + np.sqrt(1 - correlation) * rng.standard_normal((draws, len(median)))
    return np.asarray(median * np.exp(scores * np.where(scores < 0, below, above)))


def finish_last_year(result: xr.Dataset, numbers: Array, max_f: float) -> Array:
    """The survivors of the last year. Its catch is taken, so a smaller stock was fished harder."""
    fishery = Fishery.of(result, recent_years=1)
    f = result["mean_fishing_mortality"].values[-1]
    catch = float(fishery.catch(result["abundance"].values[-1], f))
    return numbers * fishery.survival(fishery.f_for_catch(numbers, catch, max(max_f, f)))


def project(
    fishery: Fishery, survivors: Array, recruits: Array, option: Option, max_f: float
) -> Iterator[dict[str, Array]]:
    """Each year's outcomes, by draw. `recruits` has a row for each year."""
    for newcomers in recruits:
        numbers = grow_older(survivors, newcomers, fishery.plus_group)
        f = _fishing_mortality(fishery, numbers, option, max_f)
        catch = fishery.catch(numbers, f)
        yield {
            "catch": catch,
            "mean_fishing_mortality": f,
            "capped": np.where(catch < (option.catch or 0) * (1 - 1e-9), 1.0, 0.0),
            **fishery.totals(numbers, f),
        }
        survivors = numbers * fishery.survival(f)


def _fishing_mortality(fishery: Fishery, numbers: Array, option: Option, max_f: float) -> Array:
    recent = np.full(len(numbers), fishery.recent_f)
    if option.f is not None:
        return np.full(len(numbers), option.f)
    if option.f_multiplier is not None:
        return np.full(len(numbers), option.f_multiplier * fishery.recent_f)
    if option.catch is not None:
        return fishery.f_for_catch(numbers, option.catch, max_f)
    # Fishing before spawning would make the rule circular, so it sees the stock at the recent F.
    spawning_biomass = fishery.totals(numbers, recent)["spawning_biomass"]
    f = np.broadcast_to(option.rule.fishing_mortality(spawning_biomass), recent.shape)
    if not (np.isfinite(f) & (f >= 0)).all():
        raise PluginError(f"The rule '{option.rule.name}' gave a negative or non-finite rate.")
    return f


def _log_spreads(last: xr.Dataset, name: str) -> tuple[Array, Array]:
    lower, median, upper = (
        np.log(np.maximum(last[name + bound].values, 1e-300)) for bound in ("_lower", "", "_upper")
    )
    return (median - lower) / NORMAL_SCORES[2], (upper - median) / NORMAL_SCORES[2]
