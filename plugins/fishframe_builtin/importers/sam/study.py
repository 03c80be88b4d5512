"""The one translation of SAM's settings, for text files and for saved fits."""

from collections.abc import Collection, Mapping
from typing import Any

import pandas as pd

from fishframe.interfaces import Imported
from fishframe_builtin.importers.files import lacking
from fishframe_builtin.importers.sam.fleets import (
    Survey,
    fished_ages,
    has_plus_group,
    modelled_catch,
    surveys_of,
)
from fishframe_builtin.importers.sam.model.biology import biology
from fishframe_builtin.importers.sam.model.correlation import structure_of, table_name
from fishframe_builtin.importers.sam.model.fishing import fishing
from fishframe_builtin.importers.sam.model.fixed import Fixed, component, raise_vanishing_sds
from fishframe_builtin.importers.sam.model.larvae import larvae
from fishframe_builtin.importers.sam.model.recruitment import recruitment
from fishframe_builtin.importers.sam.model.surveys import observation_options
from fishframe_builtin.importers.sam.model.tags import tags
from fishframe_builtin.importers.sam.totals import total_tables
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
    by_row, absolute = precisions(sam, fleets)
    data = {**tables, **total_tables(sam), **_precision_tables(by_row, fleets)}
    model = _model(sam, fleets, absolute)
    further = {
        table_name(it): sam.fleet(it.row).correlations
        for it in fleets
        if structure_of(sam, it) == "known"
    }
    for name, found in {"tags": tags(sam), "larvae": larvae(sam)}.items():
        if found:
            options, further[name] = found
            model.setdefault("observations", []).append({"use": name, **options})
    if further:
        data["tables"] = further
    if not catch.equals(sam.catch.values):
        data["catch"] = catch
    data |= {"ages": [sam.ages[0], sam.ages[-1]], "plus_group": has_plus_group(sam)}
    if mean_f_ages := sam.config.integers("fbarRange", 2):
        data["mean_f_ages"] = mean_f_ages
    else:
        sam.notes.append("Mean F covers all ages, as there is no $fbarRange. Set `mean_f_ages`.")
    stated = tables.get("sources", {})
    own = {it.name: stated.get(it.name, {}) | it.settings for it in surveys}
    if sources := {name: keys for name, keys in (stated | own).items() if keys}:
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


def _model(sam: Translation, fleets: list[Survey], absolute: Collection[int]) -> dict[str, Any]:
    raise_vanishing_sds(sam)
    fixed = Fixed()
    form, typical = recruitment(sam)
    process, options = fishing(sam, fleets[0].ages, fixed)
    options |= observation_options(sam, fleets, absolute, fixed) | typical
    model = {
        "estimator": component("state-space", options | fixed.options),
        "recruitment": form,
        "fishing": process,
        "biology": biology(sam),
    }
    return {key: choice for key, choice in model.items() if choice}


def _precision_tables(by_row: dict[int, pd.DataFrame], fleets: list[Survey]) -> dict[str, Any]:
    catch, *surveys = fleets
    tables: dict[str, Any] = {}
    if catch.row in by_row:
        tables["catch_precision"] = by_row[catch.row]
    if own := {it.name: index_table(by_row[it.row]) for it in surveys if it.row in by_row}:
        tables["index_precision"] = own
    return tables


def index_table(values: pd.DataFrame) -> pd.DataFrame | pd.Series:
    """A survey's table as a study holds it."""
    return values[NO_AGE].rename("value") if NO_AGE in values else values
