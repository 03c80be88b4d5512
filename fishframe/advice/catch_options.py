"""The forecast: what each way of fishing would take, and what it would leave."""

import json
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import xarray as xr

from fishframe.advice.fishery import Fishery
from fishframe.advice.projection import draw_abundance, finish_last_year, project
from fishframe.advice.settings import ForecastSettings, Option
from fishframe.errors import IncompatibleError
from fishframe.numerics.arrays import Array
from fishframe.numerics.seeds import derive_seed
from fishframe.results.access import as_dataset, stock_measure
from fishframe.results.alarms import inherit_alarms
from fishframe.results.building import interval, variable
from fishframe.results.totals import PROBABILITIES, TOTALS
from fishframe.text import listing, spans

_RECENT_RECRUITS = 10
_DIMS = ("option", "projection_year")


def forecast(
    result: xr.Dataset | xr.DataTree, *, seed: int | None = None, **settings: Any
) -> xr.Dataset:
    """Project any estimator's result. The other arguments are the keys of `[forecast]`.

    The seed defaults to the result's own.
    """
    return catch_options(as_dataset(result), ForecastSettings(**settings), seed)


def check_forecast(data: xr.Dataset, settings: ForecastSettings) -> None:
    """Refuse options that the tables of this stock or result cannot serve."""
    if any(option.rule for option in settings.options) and not (
        "maturity" in data and "stock_weight" in data
    ):
        raise IncompatibleError(
            "A harvest rule needs spawning biomass. Add `maturity` and `stock_weight` to the data."
        )


def catch_options(result: xr.Dataset, settings: ForecastSettings, seed: int | None) -> xr.Dataset:
    check_forecast(result, settings)
    seed = int(result.attrs["seed"]) if seed is None else seed
    rng = np.random.default_rng(derive_seed(seed, "forecast"))
    fishery = Fishery.of(result, settings.recent_years)
    numbers = draw_abundance(result, settings.draws, rng)
    survivors = finish_last_year(result, numbers, settings.max_f)
    past = result["recruits"].dropna("year").values[-(settings.recruitment_years or 0) :]
    # One year more shows what the last catch leaves. All options meet the same futures.
    recruits = rng.choice(past, (settings.years + 1, settings.draws))
    runs = [
        list(project(fishery, survivors, recruits, o, settings.max_f)) for o in settings.options
    ]
    paths = {name: np.array([[year[name] for year in run] for run in runs]) for name in runs[0][0]}
    measure = stock_measure(result)
    during, after = paths[measure][:, :-1], paths[measure][:, 1:]
    outcomes = {
        "catch": (
            paths["catch"][:, :-1],
            "catch" if "catch_weight" in result else "catch in numbers",
        ),
        **{n: (paths[n][:, :-1], TOTALS[n]) for n in ("mean_fishing_mortality", measure)},
        f"next_{measure}": (after, f"{TOTALS[measure]} a year later"),
        "change": (after / np.maximum(during, 1e-300) - 1, f"relative change in {TOTALS[measure]}"),
    }
    variables: dict[str, xr.Variable] = {}
    for name, (draws, long_name) in outcomes.items():
        variables |= interval(name, _DIMS, np.quantile(draws, PROBABILITIES, axis=-1), long_name)
    rules = [option.rule for option in settings.options if option.rule]
    limit = settings.limit or next((r.limit for r in rules if hasattr(r, "limit")), np.nan)
    risk = (after < limit).mean(axis=-1) if np.isfinite(limit) else np.full(after.shape[:2], np.nan)
    capped = paths["capped"][:, :-1].mean(axis=-1)
    variables["probability_below_limit"] = variable(_DIMS, risk, "risk of ending below the limit")
    variables["probability_capped"] = variable(_DIMS, capped, "risk that the catch cannot be had")
    labels = _labels(settings.options)
    years = int(result["year"][-1]) + 1 + np.arange(settings.years)
    coords = {
        "option": variable("option", labels, "catch option"),
        "projection_year": variable("projection_year", years, "year of the catch"),
    }
    warnings = [
        *_closure_warning(result, fishery, settings.recent_years),
        *_unused_index_warning(result),
        *_regime_warning(past),
        *_cap_warnings(labels, capped, settings.max_f),
    ]
    attrs = {
        "stock_measure": measure,
        "limit": limit,
        "recent_f": fishery.recent_f,
        "seed": seed,
        "recent_f_years": fishery.fished_years,
        "warnings": json.dumps(warnings, ensure_ascii=False),
    }
    variables |= _rule_curves(settings.options, result, paths[measure])
    return inherit_alarms(xr.Dataset(variables, coords, attrs), result)


def _labels(options: Sequence[Option]) -> list[str]:
    seen: Counter[str] = Counter()
    labels = []
    for option in options:
        seen[option.label] += 1
        labels.append(option.label + (f" ({seen[option.label]})" if seen[option.label] > 1 else ""))
    return labels


def _closure_warning(result: xr.Dataset, fishery: Fishery, recent_years: int) -> Iterator[str]:
    years, used = result["year"].values, fishery.fished_years
    since = min(used[0], years[-recent_years:][0])
    if closed := set(years[years >= since]) - set(used):
        yield (
            f"Nothing was caught in {spans(closed)}. So 'recent F' is the mean of {spans(used)}, "
            f"which is {fishery.recent_f:.3g}: an option at recent F means that the fishery is "
            "open. `f = 0` keeps it closed."
        )


def _unused_index_warning(result: xr.Dataset) -> Iterator[str]:
    if later := json.loads(result.attrs.get("later_observations", "{}")):
        names = listing(f"'{name}' of {spans(years)}" for name, years in later.items())
        yield (
            f"The catch options do not use the newest survey data: {names}. They start from the "
            f"stock of {result['year'].values[-1]}, the last year with a catch."
        )


def _regime_warning(recruits: Array) -> Iterator[str]:
    ratio = recruits[-_RECENT_RECRUITS:].mean() / recruits.mean()
    if not 2 / 3 < ratio < 3 / 2:
        yield (
            f"The last {_RECENT_RECRUITS} years' recruits average {ratio:.0%} of those that the "
            f"forecast resamples, so it may be far too {'hopeful' if ratio < 1 else 'cautious'}. "
            f"Compare `recruitment_years = {_RECENT_RECRUITS}`."
        )


def _cap_warnings(labels: Sequence[str], capped: Array, max_f: float) -> Iterator[str]:
    for label, share in zip(labels, capped.max(axis=1), strict=True):
        if share:
            yield (
                f"Under '{label}', the stock cannot give the catch in up to {100 * share:.3g}% of "
                f"the futures. There it is capped, at a mean F of {max_f:g}."
            )


def _rule_curves(
    options: Sequence[Option], result: xr.Dataset, projected: Array
) -> dict[str, xr.Variable]:
    """Each rule as a curve, so that it can be drawn later without its plugin."""
    if not any(option.rule for option in options):
        return {}
    levels = np.linspace(
        0, 1.2 * np.nanmax([*result["spawning_biomass"].values, np.median(projected)]), 201
    )
    curves = [
        np.broadcast_to(o.rule.fishing_mortality(levels) if o.rule else np.nan, levels.shape)
        for o in options
    ]
    return {
        "rule_level": variable("rule_level", levels, "spawning biomass"),
        "rule_f": variable(("option", "rule_level"), np.array(curves), "mean F that the rule sets"),
    }
