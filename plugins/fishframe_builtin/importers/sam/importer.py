"""From SAM's text files and configuration to a study of the same model."""

import re
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from fishframe import DataError
from fishframe.interfaces import Imported, Importer, Input, listing
from fishframe_builtin.common.text.reading import Reading
from fishframe_builtin.importers.files import (
    catch_at_age,
    declared_years,
    read_matrix,
    read_surveys,
    text_of,
    unread,
)
from fishframe_builtin.importers.sam.config import Config, read_config
from fishframe_builtin.importers.sam.discards import without_idle_discards
from fishframe_builtin.importers.sam.folder import Folder, data_files, find_files
from fishframe_builtin.importers.sam.study import translate
from fishframe_builtin.importers.sam.tag_file import read_tags
from fishframe_builtin.importers.sam.totals import total_key
from fishframe_builtin.importers.sam.translation import (
    CATCH,
    INDEX,
    NO_AGE,
    SURVEY,
    Fleet,
    Translation,
)

_R_BLOCK = re.compile(r"\s*#'\s*@\s*([\w.-]{1,30})")
_SAVED_FIT = "the saved fit, such as run/model.RData"


class SamImporter(Importer):
    """A folder of SAM or stockassessment.org."""

    name = "sam"

    config: Path | None = None
    """The model's configuration. Default: `model.cfg`, in `conf/` or beside the data."""

    def can_import(self, path: Path) -> bool:
        names = [file.name.lower() for file in data_files(path)]
        by_fleet = "survey.dat" in names and any(name.startswith("cn") for name in names)
        return by_fleet or any(name.endswith("cn.dat") for name in names)

    def convert(self, path: Path) -> Imported:
        if path.is_file():
            raise DataError(f"{path} is not a folder. For a saved fit, leave out --format.")
        folder = find_files(path)
        if "indices" not in folder.tables:
            raise DataError(f"{path} has no survey.dat beside its cn.dat. Add it.")
        config_file = self.config or folder.config
        sam = _translation(config_file, folder)
        tables = _tables(sam, folder.tables)
        sam.unsupported |= _blocks_of_r(folder)
        tag_files = _add_tags(sam, folder.tags)
        sam.notes.append(
            "If an R script removed years, gave weights to observations or fixed parameters, these "
            f"files do not show it. To be sure of the same model, import {_SAVED_FIT}."
        )
        if any(flag > 0 for flag in sam.config.integers("fixVarToWeight")):
            sam.notes.append("fixVarToWeight concerns such weights, and is left out.")
        read = {folder.tables[key] for key in tables} | {*filter(None, [config_file]), *tag_files}
        if totals := [fleet.name for fleet in sam.fleets if total_key(sam, fleet)]:
            tables["sources"] = {name: {"exclude": True} for name in totals}
        imported = translate(sam, _title(path), tables)
        return replace(imported, notes=[*imported.notes, *unread(folder.places, read, path)])


def _translation(path: Path | None, folder: Folder) -> Translation:
    catch = catch_at_age(folder.tables["catch"]).to_pandas()
    surveys = _surveys(folder.tables["indices"])
    config = read_config(path) if path else Config({}, Reading(Input("config", Path("model.cfg"))))
    # Tags are one more fleet, after the surveys.
    config = replace(config, may_have_surplus=bool(folder.tags))
    ages = _model_ages(config, catch, surveys)
    if any(word.isdigit() for row in config.rows("keyLogFsta")[1:] for word in row):
        raise config.error("keyLogFsta", "several catch fleets cannot be imported. Sum them.")
    fleets = [Fleet("catch", CATCH, 0, catch, catch.index.tolist()), *surveys]
    sam = Translation(config, ages, len(fleets), fleets, notes=list(config.reading.warnings))
    if path is None:
        sam.notes.append("There is no model.cfg, so the model is SAM's default, with a plus group.")
    if ages[0] > catch.columns[0] or ages[-1] < catch.columns[-1]:
        sam.notes.append(f"The tables are cut to the model's ages, {ages[0]}-{ages[-1]}.")
    return sam


def _surveys(path: Path) -> list[Fleet]:
    values, fleets = read_surveys(path).values, []
    for row, years in enumerate(declared_years(path), 1):
        own = values.isel(source=row - 1)
        table = pd.DataFrame(own.dropna("age", how="all").to_pandas())
        kind = INDEX if list(table) == [NO_AGE] else SURVEY
        fleets.append(Fleet(str(own["source"].item()), kind, row, table, years))
    return fleets


def _model_ages(config: Config, catch: pd.DataFrame, surveys: Collection[Fleet]) -> range:
    caught = catch.columns
    surveyed = [age for fleet in surveys for age in fleet.values if age != NO_AGE]
    first = config.integer("minAge", int(min([caught[0], *surveyed])))
    last = config.integer("maxAge", int(caught[-1]))
    if not 0 <= first < last <= caught[-1] or not (catch.loc[:, first:last] > 0).any(axis=None):
        raise config.error(
            "maxAge",
            f"the model's ages are {first}-{last}, but the catch has {caught[0]}-{caught[-1]}. A "
            "model cannot have older ages than its catch.",
        )
    return range(first, last + 1)


def _tables(sam: Translation, files: dict[str, Path]) -> dict[str, Any]:
    """The files themselves. An age that only a survey has needs a weight in the catch too."""
    shares = files.get("landed_share")
    landed, name = (read_matrix(shares).values, shares.name) if shares else (None, "")
    tables: dict[str, Any] = without_idle_discards(dict(files), landed, name, sam)
    catch = sam.catch.values
    if sam.ages[0] < catch.columns[0] and "catch_weight" in files:
        weights = read_matrix(files["catch_weight"]).values.broadcast_like(xr.DataArray(catch))
        ages = range(sam.ages[0], catch.columns[-1] + 1)
        tables["catch_weight"] = weights.to_pandas().reindex(columns=ages, fill_value=0)
    return tables


def _add_tags(sam: Translation, files: list[Path]) -> list[Path]:
    """The files that were used. Tags have the row after the surveys in the tables of keys."""
    if not files:
        return []
    if len(sam.config.rows("keyLogFsta")) == sam.n_fleets:
        sam.notes.append("model.cfg has no row for a fleet of tags, so the model uses none.")
        return []
    if len(files) > 1:
        names = listing(path.name for path in files)
        sam.unsupported[names] = f"several files of tags, which a script joins; import {_SAVED_FIT}"
        return []
    sam.tags = read_tags(files[0])
    sam.notes.append(
        f"All rows of {files[0].name} are used. An R script may have chosen only some."
    )
    return files


def _blocks_of_r(folder: Folder) -> dict[str, str]:
    """SAM runs such a block in a data file, and we must not."""
    found = {}
    for path in folder.tables.values():
        for block in filter(None, map(_R_BLOCK.match, text_of(path)[0])):
            found[f"#' @{block[1]} in {path.name}"] = (
                f"R code that SAM runs; import {_SAVED_FIT}, which holds its result"
            )
    return found


def _title(path: Path) -> str:
    folder = path.resolve()
    return folder.parent.name if folder.name.lower() == "data" else folder.name
