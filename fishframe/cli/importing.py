"""Importing an assessment, and telling what was made of it."""

import json
from pathlib import Path
from typing import Any

from fishframe.cli.terminal import say
from fishframe.errors import explained_by
from fishframe.output.description import describe_stock
from fishframe.output.folder import write_new
from fishframe.study.api.importing import (
    STUDY_FILE,
    convert,
    dropped,
    refuse_unsupported,
    study_files,
)
from fishframe.study.settings.plan import plan, read_data


def import_study(path: Path, out: Path, name: str | None, drop: bool, **options: Any) -> None:
    """`options` are the importer's, and None where the user gave none."""
    imported = convert(path, name, **{key: it for key, it in options.items() if it is not None})
    if not drop:
        refuse_unsupported(imported)
    write_new(out, study_files(imported, path.resolve().name))
    study = out / STUDY_FILE
    settings, text, stock = read_data(study)
    say(imported.title, "bold")
    say(describe_stock(stock))
    for heading, style, notes in (
        ("Dropped", "yellow", dropped(imported)),
        ("Assumed or left out", "bold", imported.notes),
        ("Warnings", "yellow", json.loads(stock.attrs["warnings"])),
    ):
        if notes:
            say(f"\n{heading}", style)
            say("\n".join(f"- {note}" for note in notes))
    with explained_by("The study is written, but cannot run yet"):
        plan(study, settings, text, stock)
    say(f"\nWrote {study}. Next: fishframe run {study}")
    for program in imported.estimates:
        say(f"That will also tell how far the results are from those of {program}.")
