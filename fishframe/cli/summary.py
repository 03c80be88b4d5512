"""Running a study, and summing it up in the terminal."""

from pathlib import Path

import xarray as xr

from fishframe.cli.terminal import say, show_table
from fishframe.output.numbers import comparison_text
from fishframe.results.manifest import REPORT, manifest_of
from fishframe.review.comparison import compare
from fishframe.review.model_warnings import model_warnings
from fishframe.study.runner import default_folder, run
from fishframe.text import listing


def run_study(
    study: Path, out: Path | None = None, jobs: int | None = None, scheduler: str | None = None
) -> int:
    """Returns the exit status."""
    out = out or default_folder(study)
    try:
        tree = run(study, out, jobs=jobs, scheduler=scheduler, progress=True)
    except KeyboardInterrupt:
        say(f"\nStopped. Finished results are in {out}; the same command does the rest.")
        return 130
    _summarise(tree)
    say(f"\nReport: {out / REPORT}")
    return int(bool(manifest_of(tree).failed))


def _summarise(tree: xr.DataTree) -> None:
    manifest, table = manifest_of(tree), compare(tree)
    text = comparison_text(table)
    years = table["last_year"].dropna()
    say(f"\n{manifest.title}" + (f" (stock and F in {years.max()})" if len(years) else ""), "bold")
    show_table(["model", *text.columns], text.itertuples(name=None), numeric=True)
    remarks: dict[str, list[str]] = {}
    for name, note in table["note"].items():
        found = model_warnings(tree.children[name]) if name in tree.children else []
        missing = [
            f"No {k.replace('_', ' ')}. {why}" for k, why in manifest.gaps.get(name, {}).items()
        ]
        for remark in filter(None, [note, *found, *missing]):
            remarks.setdefault(remark, []).append(name)
    for name, reason in manifest.skipped.items():
        remarks.setdefault(f"Skipped. {reason}", []).append(name)
    if remarks:
        say()
    for remark, names in remarks.items():
        everywhere = len(names) == len(table) > 1 and set(names) == set(table.index)
        say(f"- {'All models' if everywhere else listing(names, most=3)}: {remark}")
