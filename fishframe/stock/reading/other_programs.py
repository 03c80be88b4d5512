"""Telling the files of a whole assessment, made for another program, from a single table."""

from pathlib import Path

from fishframe import registry
from fishframe.errors import DataError
from fishframe.kinds.importer import Importer


def importers_for(path: Path) -> list[Importer]:
    names = sorted({entry.component.name for entry in registry.entries("importer")})
    importers: list[Importer] = [registry.create("importer", name) for name in names]
    return [importer for importer in importers if importer.can_import(path)]


def refuse_assessment(key: str, path: Path) -> None:
    for importer in importers_for(path):
        raise DataError(
            f"`{key}`: {path} is not one table, but a whole assessment in the "
            f"{importer.name.upper()} format. Turn it into a study with: "
            f'fishframe import "{path}" --out DIR'
        )
