"""What a forecast assumed, in sentences for its reader."""

from collections.abc import Iterator

import xarray as xr

from fishframe.advice.forecast.own_prediction import other_catch
from fishframe.advice.forecast.projection import Projection
from fishframe.advice.recruitment.curves import Curves
from fishframe.text import listing, spans


def assumptions(result: xr.Dataset, projection: Projection) -> Iterator[str]:
    settings, past, first = projection.settings, projection.past, projection.first_year
    if settings.intermediate == "estimated":
        yield f"{first} is the intermediate year. It is fished as the fit estimates."
    elif settings.intermediate:
        yield f"{first} is the intermediate year. It is fished at {settings.intermediate.label}."
    if projection.last_drawn >= first:
        surveyed = spans(range(first, projection.last_drawn + 1))
        yield f"The stock in {surveyed} is estimated by the model, with the newest survey."
    biology = spans(past.first_year + past.biology_rows(projection.biology_years))
    fished = spans(past.first_year + past.fished_rows(projection.selectivity_years))
    yield (
        f"Weights, maturity and natural mortality are the means of {biology}. Selectivity is that "
        f"of {fished}, when F was {projection.fishery.recent_f:.3g} on average: the 'recent F'."
    )
    if measured := [it for it in range(first, first + settings.years) if past.biology_in(it)]:
        yield f"In {spans(measured)}, the stock has the weights and maturity that the data gives."
    if isinstance(curves := projection.recruitment, Curves):
        yield recruits_follow(curves)
    else:
        yield f"Recruits are resampled from {spans(projection.recruit_years)}."
    yield from other_catch(result, projection)
    covered, left_out = ["the size of the stock today"], ["changes in the biology or selectivity"]
    (covered if "survival_sd" in result.variables else left_out).append(
        "random variation in survival"
    )
    yield (
        f"The intervals cover {listing(covered)} and future recruitment. They do not cover "
        f"{listing(left_out)}, or a wrong model."
    )


def recruits_follow(curves: Curves) -> str:
    names = listing((f"'{it.form.name}'" for it in curves.fits), separator=" or ")
    return f"Recruits follow {names}, as fitted to those of {spans(curves.pairs.years)}."
