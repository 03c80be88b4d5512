"""Mistakes in the settings of advice that the stock shows, before any model is fitted."""

import xarray as xr

from fishframe.advice.past import year_rows
from fishframe.fitting.parameter_set import check_names
from fishframe.kinds.settings import Settings

_SPANS = ("biology_years", "selectivity_years", "recruitment_years")


def check_years_and_curves(stock: xr.Dataset, settings: Settings) -> None:
    """For the settings of a forecast, of MSY or of an evaluation."""
    years, given = stock["year"].values, dict(settings)
    for key in _SPANS:
        if isinstance(span := given.get(key), tuple):
            year_rows(key, span, years[0], len(years), len(years))
    for form in given["recruitment"] or ():
        check_names("recruitment", form, form.parameters(years))
