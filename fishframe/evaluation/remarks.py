"""What a reader of an evaluation must know: what it assumes, and the reasons to doubt it."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from fishframe.advice.forecast.assumptions import recruits_follow
from fishframe.advice.plausibility import FAR_BEYOND, NEVER_SEEN, other_regime, other_units
from fishframe.advice.recruitment.curves import Curves
from fishframe.evaluation.settings import PERFECT, EvaluationSettings, Procedure
from fishframe.text import listing, significant

_MOST_DESCRIBED = 10


def assumptions(
    settings: EvaluationSettings, curves: Curves, first_year: int, quota: float
) -> Iterator[str]:
    origin = "the last catch, since `[evaluation]` has no `quota`"
    origin = origin if settings.quota is None else "the `quota` of `[evaluation]`"
    yield f"The quota of {first_year} is {significant(quota)}: {origin}."
    yield recruits_follow(curves)
    for name, procedure in list(settings.procedures.items())[:_MOST_DESCRIBED]:
        yield f"'{name}' {_described(procedure)}."


def doubts(
    settings: EvaluationSettings, curves: Curves, result: xr.Dataset, summary: xr.Dataset
) -> Iterator[str]:
    triggers = (getattr(it.rule, "trigger", None) for it in settings.procedures.values())
    sizes = {"The limit": settings.limit, "The trigger": next(filter(None, triggers), None)}
    yield from other_units(result, sizes, {"The `quota`": settings.quota})
    yield from other_regime(curves.pairs.recruits, "the evaluation is based on", "evaluation")
    least = float(summary["median_spawning_biomass"].isel(period=-1).min())
    if (times := least / np.nanmax(result["spawning_biomass"].values)) > FAR_BEYOND:
        yield (
            f"Under every procedure, the stock grows to {significant(times, 2)} times the largest "
            f"spawning biomass ever estimated, or more. So the results {NEVER_SEEN}"
        )


def _described(procedure: Procedure) -> str:
    options = procedure.rule.model_dump(exclude_none=True)
    values = listing(
        (f"{key} = {value}".removesuffix(".0") for key, value in options.items()), None
    )
    words = f"uses the rule '{procedure.rule.name}'" + f" ({values})" * bool(options)
    if procedure.assessment:
        words += f", and refits the model '{procedure.assessment}' every year"
    elif procedure.model:
        words += ", and knows the true stock" + " with an error" * (procedure.model != PERFECT)
    if procedure.change:
        words += ". Its quota changes by {:+.0%} to {:+.0%} in a year".format(*procedure.change)
    return words
