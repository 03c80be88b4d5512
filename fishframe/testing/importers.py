"""Checks of importers, on a sample file or folder."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from fishframe.errors import FishframeError
from fishframe.interfaces import Importer
from fishframe.output.folder import write_new
from fishframe.study.api.importing import STUDY_FILE, study_files
from fishframe.study.settings.plan import plan, read_data
from fishframe.testing.tools import attempting, expect


def recognises_its_sample(importer: Importer, sample: Path) -> None:
    expect(importer.can_import(sample), f"`can_import` declines {sample}.")


def writes_a_study_that_is_ready_to_run(importer: Importer, sample: Path) -> None:
    with TemporaryDirectory() as folder, attempting(f"to make a study of {sample}"):
        write_new(Path(folder), study_files(importer.convert(sample), sample.name))
        study = Path(folder, STUDY_FILE)
        plan(study, *read_data(study))


def leaves_its_input_as_it_was(importer: Importer, sample: Path) -> None:
    with _copy_of(sample) as copy:
        before = _contents(copy.parent)
        with attempting(f"to convert {sample}"):
            importer.convert(copy)
        expect(_contents(copy.parent) == before, "`convert` changed or added a file.")


def declines_what_is_not_its_own(importer: Importer, sample: Path) -> None:
    """Every importer is asked about every table, so that a misplaced file can be named."""
    with TemporaryDirectory() as folder:
        paths = [Path(folder), Path(folder, "absent")]
        for number, content in enumerate((b"", bytes(range(256)), b"year,1\n2001,5\n")):
            paths.append(Path(folder, f"{number}{sample.suffix}"))
            paths[-1].write_bytes(content)
        with attempting("in `can_import`, which must never raise"):
            claimed = [path for path in paths if importer.can_import(path)]
    expect(not claimed, "`can_import` accepts an empty file, a plain table or a folder of them.")


def refuses_damaged_files_clearly(importer: Importer, sample: Path) -> None:
    rng = np.random.default_rng(0)
    with _copy_of(sample) as copy:
        files = [(path, whole) for path, whole in _contents(copy.parent).items() if whole]
        for choice in rng.integers(len(files), size=20):
            path, whole = files[choice]
            cut = rng.integers(len(whole))
            for content in (whole[:cut], whole[:cut] + b"?" + whole[cut + 1 :], whole):
                path.write_bytes(content)
                task = f"on {path.name} damaged at byte {cut}, where it should raise DataError"
                with attempting(task), suppress(FishframeError):
                    if content != whole and importer.can_import(copy):
                        importer.convert(copy)


@contextmanager
def _copy_of(sample: Path) -> Iterator[Path]:
    with TemporaryDirectory() as folder:
        copy = Path(folder, sample.name)
        (shutil.copytree if sample.is_dir() else shutil.copyfile)(sample, copy)
        yield copy


def _contents(folder: Path) -> dict[Path, bytes]:
    return {path: path.read_bytes() for path in sorted(folder.rglob("*")) if path.is_file()}


CHECKS = (
    recognises_its_sample,
    writes_a_study_that_is_ready_to_run,
    leaves_its_input_as_it_was,
    declines_what_is_not_its_own,
    refuses_damaged_files_clearly,
)
