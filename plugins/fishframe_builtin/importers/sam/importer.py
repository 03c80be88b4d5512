"""From SAM's files and configuration to a study of the same model."""

from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from fishframe import DataError
from fishframe.interfaces import Imported, Importer, Input
from fishframe_builtin.common.text.reading import Reading
from fishframe_builtin.importers.files import (
    catch_at_age,
    lacking,
    read_matrix,
    read_surveys,
    unread,
)
from fishframe_builtin.importers.sam.config import Config, read_config
from fishframe_builtin.importers.sam.fleets import Translation, fished_ages, plus_groups, surveys_of
from fishframe_builtin.importers.sam.folder import data_files, find_files
from fishframe_builtin.importers.sam.observation import observation_options
from fishframe_builtin.importers.sam.process import fishing_options, recruitment
from fishframe_builtin.importers.sam.unsupported import unsupported_fields

_DISCARDS = ("landed_share", "landings_weight", "discard_weight")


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
        folder = find_files(path)
        if "indices" not in folder.tables:
            raise DataError(f"{path} has no survey.dat beside its cn.dat. Add it.")
        catch = catch_at_age(folder.tables["catch"])
        values = read_surveys(folder.tables["indices"]).values
        config_file = self.config or folder.config
        sam = _translation(config_file, catch, values)
        plus_group = plus_groups(sam)[0] == 1
        fished = fished_ages(sam, catch, plus_group)
        surveys = surveys_of(sam, values, int(catch["year"][0]))
        estimator = {
            **fishing_options(sam, fished),
            **observation_options(sam, fished, [survey for survey in surveys if survey.ages]),
        }
        model = {"estimator": {"use": "state-space", **estimator} if estimator else "state-space"}
        if form := recruitment(sam):
            model["recruitment"] = form
        tables = _without_idle_discards(folder.tables, sam.notes)
        data = {
            **tables,
            **_younger_than_the_catch(sam, tables, catch),
            "ages": [sam.ages[0], sam.ages[-1]],
            "plus_group": plus_group,
            **_mean_f_ages(sam),
        }
        if sources := {survey.name: survey.settings for survey in surveys if survey.settings}:
            data["sources"] = sources
        sam.notes.append(
            "If an R script removed years, or gave some observations more weight in the fit, these "
            "files do not show it. Give known CVs under `index_cv` and `catch_cv`."
        )
        if any(flag > 0 for flag in sam.config.integers("fixVarToWeight")):
            sam.notes.append("fixVarToWeight concerns such weights, and is left out.")
        read = {*tables.values(), *filter(None, [config_file])}
        notes = [*sam.notes, *lacking(data), *unread(folder.places, read, path)]
        unsupported = sam.unsupported | unsupported_fields(sam.config)
        return Imported(_title(path), data, model, notes, unsupported)


def _translation(path: Path | None, catch: xr.DataArray, surveys: xr.DataArray) -> Translation:
    config = read_config(path) if path else Config({}, Reading(Input("config", Path("model.cfg"))))
    caught, n_fleets = catch["age"].values, 1 + surveys.sizes["source"]
    surveyed = surveys["age"].values[
        (surveys["age"] >= 0) & surveys.notnull().any(("source", "year"))
    ]
    first = config.integer("minAge", int(surveyed.min(initial=caught[0])))
    last = config.integer("maxAge", int(caught[-1]))
    if not 0 <= first < last <= caught[-1] or not (catch.sel(age=slice(first, last)) > 0).any():
        raise config.error(
            "maxAge",
            f"the model's ages are {first}-{last}, but the catch has {caught[0]}-{caught[-1]}. A "
            "model cannot have older ages than its catch.",
        )
    sam = Translation(config, range(first, last + 1), n_fleets)
    states = config.integers("keyLogFsta")
    if max(states[len(sam.ages) :], default=-1) >= 0 and not len(states) % len(sam.ages):
        raise config.error("keyLogFsta", "several catch fleets cannot be imported. Sum them.")
    if path is None:
        sam.notes.append("There is no model.cfg, so the model is SAM's default, with a plus group.")
    if first > caught[0] or last < caught[-1]:
        sam.notes.append(f"The tables are cut to the model's ages, {first}-{last}.")
    return sam


def _without_idle_discards(tables: dict[str, Path], notes: list[str]) -> dict[str, Path]:
    shares = read_matrix(tables["landed_share"]).values if "landed_share" in tables else np.ones(1)
    if (shares > 1).any():
        notes.append(
            f"{tables['landed_share'].name} is above 1, so it is not a share, and is left out."
        )
    elif (shares < 1).any():
        return tables
    notes.append(
        "All of the catch is taken as landed, so no table of landings or discards is needed."
    )
    return {key: path for key, path in tables.items() if key not in _DISCARDS}


def _younger_than_the_catch(
    sam: Translation, tables: dict[str, Path], catch: xr.DataArray
) -> dict[str, Any]:
    """A stock has the ages of its catch, so those that only a survey has get a catch of 0."""
    if sam.ages[0] >= catch["age"][0]:
        return {}
    ages = np.arange(sam.ages[0], int(catch["age"][-1]) + 1)
    sam.notes.append(f"The catch begins at age {int(catch['age'][0])}, and is 0 at younger ages.")
    padded = {"catch": catch}
    if "catch_weight" in tables:
        padded["catch_weight"] = read_matrix(tables["catch_weight"]).values.broadcast_like(catch)
    return {key: table.reindex(age=ages, fill_value=0).to_pandas() for key, table in padded.items()}


def _mean_f_ages(sam: Translation) -> dict[str, list[int]]:
    if ages := sam.config.integers("fbarRange", 2):
        return {"mean_f_ages": ages}
    sam.notes.append("Mean F covers all ages, as there is no $fbarRange. Set `mean_f_ages`.")
    return {}


def _title(path: Path) -> str:
    folder = path.resolve()
    return folder.parent.name if folder.name.lower() == "data" else folder.name
