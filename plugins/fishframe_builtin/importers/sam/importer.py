"""From SAM's text files and configuration to a study of the same model."""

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
    source_names,
    unread,
)
from fishframe_builtin.importers.sam.config import Config, read_config
from fishframe_builtin.importers.sam.discards import without_idle_discards
from fishframe_builtin.importers.sam.folder import Folder, data_files, find_files, is_catch_file
from fishframe_builtin.importers.sam.r_blocks import MEMBERS, blocks_in, members_of_sum
from fishframe_builtin.importers.sam.study import translate
from fishframe_builtin.importers.sam.tag_file import read_tags
from fishframe_builtin.importers.sam.totals import total_key
from fishframe_builtin.importers.sam.translation import (
    CATCH,
    INDEX,
    NO_AGE,
    SUM,
    SURVEY,
    ByFleet,
    Fleet,
    Translation,
)

_SAVED_FIT = "the saved fit, such as run/model.RData"


class SamImporter(Importer):
    """A folder of SAM or stockassessment.org."""

    name = "sam"

    config: Path | None = None
    """The model's configuration. Default: `model.cfg`, in `conf/` or beside the data."""

    def can_import(self, path: Path) -> bool:
        names = [file.name.lower() for file in data_files(path)]
        by_fleet = "survey.dat" in names and any(name.startswith("cn") for name in names)
        return by_fleet or any(map(is_catch_file, data_files(path)))

    def convert(self, path: Path) -> Imported:
        if path.is_file():
            raise DataError(f"{path} is not a folder. For a saved fit, leave out --format.")
        folder = find_files(path)
        if "indices" not in folder.tables:
            raise DataError(f"{path} has no survey.dat beside its cn.dat. Add it.")
        config_file = self.config or folder.config
        sam = _translation(config_file, folder)
        tables = _tables(sam, folder)
        sam.unsupported |= _blocks_of_r(folder)
        tag_files = _add_tags(sam, folder.tags)
        sam.notes.append(
            "If an R script removed years, gave weights to observations or fixed parameters, these "
            f"files do not show it. To be sure of the same model, import {_SAVED_FIT}."
        )
        if any(flag > 0 for flag in sam.config.integers("fixVarToWeight")):
            sam.notes.append("fixVarToWeight concerns such weights, and is left out.")
        read = {it[key] for it in (folder.tables, *folder.fleets) for key in tables if key in it}
        read |= {*folder.catches, *folder.sums, *filter(None, [config_file]), *tag_files}
        if totals := [fleet.name for fleet in sam.fleets if total_key(sam, fleet)]:
            tables["sources"] = {name: {"exclude": True} for name in totals}
        imported = translate(sam, _title(path), tables)
        return replace(imported, notes=[*imported.notes, *unread(folder.places, read, path)])


def _translation(path: Path | None, folder: Folder) -> Translation:
    fleets = _fleets(folder)
    catches = [it.values for it in fleets if it.type in (CATCH, SUM)]
    catch = pd.concat(catches).sort_index(axis=1)
    config = read_config(path) if path else Config({}, Reading(Input("config", Path("model.cfg"))))
    # Tags are one more fleet, after the surveys.
    config = replace(config, may_have_surplus=bool(folder.tags))
    ages = _model_ages(config, catch, fleets)
    count = len(folder.catches)
    if any(word.isdigit() for row in config.rows("keyLogFsta")[count:] for word in row):
        raise config.error(
            "keyLogFsta",
            f"it has more catch fleets than the folder, which has {count}. Give their catches "
            "as cn_00001.dat, cn_00002.dat and so on, with no cn.dat.",
        )
    sam = Translation(config, ages, len(fleets), fleets, notes=list(config.reading.warnings))
    if path is None:
        sam.notes.append("There is no model.cfg, so the model is SAM's default, with a plus group.")
    if ages[0] > catch.columns[0] or ages[-1] < catch.columns[-1]:
        sam.notes.append(f"The tables are cut to the model's ages, {ages[0]}-{ages[-1]}.")
    return sam


def _fleets(folder: Folder) -> list[Fleet]:
    """In SAM's order: the catches, the surveys, and then the sums."""
    count = len(folder.catches)
    surveys = _surveys(folder.tables["indices"], count)
    numbered = [f"fleet{number}" for number in range(1, count + 1)]
    names = source_names([*(it.name for it in surveys), *numbered])[len(surveys) :]
    catches = [_catch(path, names[row], CATCH, row) for row, path in enumerate(folder.catches)]
    sums = [
        replace(_catch(path, path.name, SUM, row), members=members_of_sum(path, count))
        for row, path in enumerate(folder.sums, count + len(surveys))
    ]
    return [*catches, *surveys, *sums]


def _catch(path: Path, name: str, kind: int, row: int) -> Fleet:
    table = pd.DataFrame(catch_at_age(path).to_pandas())
    return Fleet(name, kind, row, table, table.index.tolist())


def _surveys(path: Path, first_row: int) -> list[Fleet]:
    values, fleets = read_surveys(path).values, []
    for row, years in enumerate(declared_years(path), first_row):
        own = values.isel(source=row - first_row)
        table = pd.DataFrame(own.dropna("age", how="all").to_pandas())
        kind = INDEX if list(table) == [NO_AGE] else SURVEY
        fleets.append(Fleet(str(own["source"].item()), kind, row, table, years))
    return fleets


def _model_ages(config: Config, catch: pd.DataFrame, fleets: Collection[Fleet]) -> range:
    caught = catch.columns
    surveyed = [age for fleet in fleets for age in fleet.values if age != NO_AGE]
    first = config.integer("minAge", int(min([caught[0], *surveyed])))
    last = config.integer("maxAge", int(caught[-1]))
    if not 0 <= first < last <= caught[-1] or not (catch.loc[:, first:last] > 0).any(axis=None):
        raise config.error(
            "maxAge",
            f"the model's ages are {first}-{last}, but the catch has {caught[0]}-{caught[-1]}. A "
            "model cannot have older ages than its catch.",
        )
    return range(first, last + 1)


def _tables(sam: Translation, folder: Folder) -> dict[str, Any]:
    """The files themselves, apart from the catches of several fleets."""
    tables: dict[str, Any] = {key: _table(sam, key, path) for key, path in folder.tables.items()}
    for key in dict.fromkeys(key for own in folder.fleets for key in own if key != "catch"):
        files = [own.get(key) or folder.tables[key] for own in folder.fleets]
        pairs = zip(sam.catches, files, strict=True)
        tables[key] = ByFleet({fleet.name: _table(sam, key, path) for fleet, path in pairs})
    everyones = (folder.tables, *folder.fleets)
    shares = [own["landed_share"] for own in everyones if "landed_share" in own]
    landed = [share for path in shares for share in read_matrix(path).values.values.flat]
    name = listing(path.name for path in shares)
    return without_idle_discards(tables, landed or None, name, sam)


def _table(sam: Translation, key: str, path: Path) -> Any:
    """An age that only a survey has needs a weight in the catch too."""
    catch = pd.concat([fleet.values for fleet in sam.catches]).sort_index(axis=1)
    if key != "catch_weight" or sam.ages[0] >= catch.columns[0]:
        return path
    years = pd.RangeIndex(sam.first_year, sam.last_catch_year + 1, name="year")
    weights = read_matrix(path).values.broadcast_like(xr.DataArray(catch[:0].reindex(years)))
    ages = range(sam.ages[0], catch.columns[-1] + 1)
    return weights.to_pandas().reindex(columns=ages, fill_value=0)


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
    for path in folder.all_tables:
        for name in blocks_in(path):
            if not (name == MEMBERS and path in folder.sums):
                found[f"#' @{name} in {path.name}"] = (
                    f"R code that SAM runs; import {_SAVED_FIT}, which holds its result"
                )
    return found


def _title(path: Path) -> str:
    folder = path.resolve()
    return folder.parent.name if folder.name.lower() == "data" else folder.name
