"""The one translation of SAM's settings, for text files and for saved fits."""

from collections.abc import Collection, Mapping
from typing import Any

import pandas as pd

from fishframe.interfaces import Imported
from fishframe_builtin.importers.files import lacking
from fishframe_builtin.importers.sam.catches import catches_of, with_catches
from fishframe_builtin.importers.sam.fleets import Survey, has_plus_group, surveys_of
from fishframe_builtin.importers.sam.model.biology import biology
from fishframe_builtin.importers.sam.model.correlation import structure_of, table_name
from fishframe_builtin.importers.sam.model.fishing import fishing
from fishframe_builtin.importers.sam.model.fixed import Fixed, component, raise_vanishing_sds
from fishframe_builtin.importers.sam.model.larvae import larvae
from fishframe_builtin.importers.sam.model.recruitment import recruitment
from fishframe_builtin.importers.sam.model.surveys import observation_options
from fishframe_builtin.importers.sam.model.tags import tags
from fishframe_builtin.importers.sam.totals import total_tables
from fishframe_builtin.importers.sam.translation import NO_AGE, ByFleet, Translation
from fishframe_builtin.importers.sam.unsupported import unsupported_fields
from fishframe_builtin.importers.sam.weights import precisions


def translate(sam: Translation, title: str, tables: Mapping[str, Any]) -> Imported:
    """`tables` are keys of `[data]`. The catch among them is replaced if SAM fits another."""
    catches, catch_tables = catches_of(sam)
    surveys = surveys_of(sam)
    fleets = [*catches, *(survey for survey in surveys if survey.ages)]
    by_row, absolute = precisions(sam, fleets)
    data = {**tables, **total_tables(sam), **_precision_tables(sam, by_row, fleets)}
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
    data = with_catches(data, catch_tables)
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
        notes=[*dict.fromkeys(sam.notes), *lacking({*data, *tables})],
        unsupported=sam.unsupported | unsupported_fields(sam.config),
        estimates={} if sam.totals is None else {"SAM": sam.totals},
        same_model=True,
    )


def _model(sam: Translation, fleets: list[Survey], absolute: Collection[int]) -> dict[str, Any]:
    raise_vanishing_sds(sam)
    fixed = Fixed()
    form, typical = recruitment(sam)
    of_f, f_by_fleet = fishing(sam, fleets[: len(sam.catches)], fixed)
    of_noise, noise_by_fleet = observation_options(sam, fleets, absolute, fixed)
    process = None
    if sam.has_fleets:
        by_fleet = {name: own | noise_by_fleet[name] for name, own in f_by_fleet.items()}
        by_fleet = {name: own for name, own in by_fleet.items() if own}
        of_catch: dict[str, Any] = {"fleets": by_fleet} if by_fleet else {}
    else:
        process = f_by_fleet["catch"].pop("fishing", None)
        noise = {f"catch_{key}": it for key, it in noise_by_fleet["catch"].items()}
        of_catch = f_by_fleet["catch"] | noise
    model = {
        "estimator": component("state-space", of_catch | of_f | of_noise | typical | fixed.options),
        "recruitment": form,
        "fishing": process,
        "biology": biology(sam),
    }
    return {key: choice for key, choice in model.items() if choice}


def _precision_tables(
    sam: Translation, by_row: dict[int, pd.DataFrame], fleets: list[Survey]
) -> dict[str, Any]:
    catches, surveys = fleets[: len(sam.catches)], fleets[len(sam.catches) :]
    tables: dict[str, Any] = {}
    if of_catches := ByFleet({it.name: by_row[it.row] for it in catches if it.row in by_row}):
        tables["catch_precision"] = of_catches if sam.has_fleets else of_catches["catch"]
    if own := {it.name: index_table(by_row[it.row]) for it in surveys if it.row in by_row}:
        tables["index_precision"] = own
    return tables


def index_table(values: pd.DataFrame) -> pd.DataFrame | pd.Series:
    """A survey's table as a study holds it."""
    return values[NO_AGE].rename("value") if NO_AGE in values else values
