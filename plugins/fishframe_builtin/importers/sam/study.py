"""The one translation of SAM's settings, for text files and for saved fits."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from fishframe.interfaces import Imported
from fishframe_builtin.importers.files import lacking
from fishframe_builtin.importers.sam.fixed import Fixed, raise_vanishing_sds
from fishframe_builtin.importers.sam.fleets import (
    Survey,
    fished_ages,
    has_plus_group,
    modelled_catch,
    surveys_of,
)
from fishframe_builtin.importers.sam.observation import observation_options
from fishframe_builtin.importers.sam.process import fishing_options
from fishframe_builtin.importers.sam.recruitment import recruitment
from fishframe_builtin.importers.sam.translation import NO_AGE, Translation
from fishframe_builtin.importers.sam.unsupported import unsupported_fields
from fishframe_builtin.importers.sam.weights import precisions


def translate(sam: Translation, title: str, tables: Mapping[str, Any]) -> Imported:
    """`tables` are keys of `[data]`. The catch among them is replaced if SAM fits another."""
    catch = modelled_catch(sam)
    fished = fished_ages(sam, catch)
    if not fished:
        raise sam.config.error("keyLogFsta", "no age has both a catch and an F.")
    surveys = surveys_of(sam)
    fleets = [Survey("catch", sam.catch.row, fished, True, {})]
    fleets += [survey for survey in surveys if survey.ages]
    data = {**tables, **_precision_tables(sam, fleets)}
    model = _model(sam, fleets)
    if not catch.equals(sam.catch.values):
        data["catch"] = catch
    data |= {"ages": [sam.ages[0], sam.ages[-1]], "plus_group": has_plus_group(sam)}
    if mean_f_ages := sam.config.integers("fbarRange", 2):
        data["mean_f_ages"] = mean_f_ages
    else:
        sam.notes.append("Mean F covers all ages, as there is no $fbarRange. Set `mean_f_ages`.")
    if sources := {survey.name: survey.settings for survey in surveys if survey.settings}:
        data["sources"] = sources
    return Imported(
        title,
        data,
        model,
        notes=[*sam.notes, *lacking(data)],
        unsupported=sam.unsupported | unsupported_fields(sam.config),
        estimates={} if sam.totals is None else {"SAM": sam.totals},
        same_model=True,
    )


def _model(sam: Translation, fleets: list[Survey]) -> dict[str, Any]:
    raise_vanishing_sds(sam)
    fixed = Fixed()
    form, typical = recruitment(sam)
    options = {
        **fishing_options(sam, fleets[0].ages, fixed),
        **observation_options(sam, fleets, fixed),
        **typical,
        **fixed.options,
    }
    model = {"estimator": {"use": "state-space", **options} if options else "state-space"}
    if form:
        model["recruitment"] = form
    return model


def _precision_tables(sam: Translation, fleets: list[Survey]) -> dict[str, Any]:
    by_row = precisions(sam, fleets)
    tables: dict[str, Any] = {}
    if sam.catch.row in by_row:
        tables["catch_precision"] = by_row[sam.catch.row]
    surveys = [survey for survey in fleets[1:] if survey.row in by_row]
    if surveys:
        tables["index_precision"] = {it.name: index_table(by_row[it.row]) for it in surveys}
    return tables


def index_table(values: pd.DataFrame) -> pd.DataFrame | pd.Series:
    """A survey's table as a study holds it."""
    return values[NO_AGE].rename("value") if NO_AGE in values else values
