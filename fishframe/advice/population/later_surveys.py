"""Fishing after the last catch that a survey has come after.

The fit did not know that catch, so it assumed an F. If the true F was higher, the survey found
fewer fish, and the fit has lowered the stock to suit. To take all of the extra F from that stock
would count it twice. With d the extra F, the log numbers have already fallen by

    G d,        G = cov(log numbers, log survey values) / sd^2 x the survey's exposure to F

This is a linear approximation to a refit that knows the catch.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
import xarray as xr

from fishframe.advice.past import estimates
from fishframe.advice.sightings import Sighting, last_state_year, sightings
from fishframe.numerics.arrays import Array, Integers
from fishframe.results.totals import NORMAL_SCORES, mean_f_weights
from fishframe.text import listing

_LATE = 0.5  # the fishing of a year can still be chosen after an earlier survey
_NOTABLE = 0.1  # in the log of what a survey sees


@dataclass(frozen=True, eq=False)
class SurveyedFishing:
    """One such year."""

    year: int
    surveys: list[str]
    """Those that came after half of its fishing or more, each with its year."""
    exposure: float
    """The largest share of its fishing that came before a survey."""
    assumed_f: float
    gain: Array | None
    """G, on (age of the survivors, age fished). None if the result cannot give it."""

    @classmethod
    def of(cls, result: xr.Dataset, year: int, seen: list[Sighting]) -> Self:
        after = [(it, int(when)) for it in seen for when in it.years[it.years >= year]]
        # A survey of the next recruits says nothing about this year's fishing.
        after = [(it, when) for it, when in after if it.shares[when - year :].any()]
        shares = [1.0 if when > year else it.timing for it, when in after]
        late = [(*it, share) for it, share in zip(after, shares, strict=True) if share >= _LATE]
        names = (f"'{it.label.source or it.label.type}' of {when}" for it, when, _ in late)
        fishing = estimates(result, "fishing_mortality")[year - result.variables["year"].values[0]]
        return cls(
            year,
            list(dict.fromkeys(names)),
            max(shares, default=0.0),
            float(fishing @ mean_f_weights(result)),
            _gain(result, year, late) if late and "series_sd" in result.variables else None,
        )

    def contradicted(self, f: float, cause: str) -> Iterator[str]:
        """A warning, if the year is now fished at a mean F that is far from the fit's."""
        if not self.surveys or abs(f - self.assumed_f) * self.exposure < _NOTABLE:
            return
        outcome = (
            "So that the difference is not counted twice, the stock is corrected for the part "
            "that the survey has seen. This is only approximate."
            if self.gain is not None
            else f"The survey has already seen some of the difference, so the stock in "
            f"{self.year + 1} may be too {'small' if f > self.assumed_f else 'large'}."
        )
        yield (
            f"{cause} means an F of {f:.2g} in {self.year}. But the fit assumed "
            f"{self.assumed_f:.2g} when it used the survey {listing(self.surveys)}. {outcome} Add "
            f"the catch at age of {self.year} to the data, even if it is only an estimate."
        )


def surveyed_fishing(result: xr.Dataset) -> list[SurveyedFishing]:
    """For each year from the one after the last catch to that of the last survey used."""
    years = range(result.variables["year"].values[-1] + 1, last_state_year(result) + 1)
    seen = sightings(result) if years else []
    return [SurveyedFishing.of(result, year, seen) for year in years]


def _gain(result: xr.Dataset, year: int, late: list[tuple[Sighting, int, float]]) -> Array:
    tables, ages = result.variables, result.sizes["age"]

    def places(when: int) -> Integers:
        is_numbers = tables["state_type"].values == "abundance"
        return np.flatnonzero(is_numbers & (tables["state_year"].values == when))

    survivors = places(year)
    if year < last_state_year(result):
        survivors = places(year + 1).take(range(1, ages + 1), mode="clip")
    gain = np.zeros((ages, ages))
    for sighting, when, exposure in late:
        together = tables["state_covariance"].values[np.ix_(survivors, places(when))]
        # An error that the catchability shares with the numbers does not show in the survey.
        together = together @ sighting.shares - _catchability_variance(result, sighting.place)
        fished = np.append(sighting.shares[when - year :], np.zeros(when - year))
        precision = tables["series_sd"].values[sighting.place] ** -2
        gain += np.outer(np.maximum(together, 0), fished) * exposure * precision
    return np.asarray(gain / np.maximum(gain.sum(axis=1, keepdims=True), 1))


def _catchability_variance(result: xr.Dataset, series: int) -> float:
    if "series_catchability_upper" not in result.variables:
        return 0.0
    median, upper = (result.variables[f"series_catchability{it}"].values for it in ("", "_upper"))
    return float(np.nan_to_num(np.log(upper[series] / median[series]) / NORMAL_SCORES[2]) ** 2)
