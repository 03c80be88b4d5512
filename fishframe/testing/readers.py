"""Checks of readers, on a sample file of catch at age."""

from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from fishframe.errors import FishframeError
from fishframe.interfaces import Input, Reader
from fishframe.testing.tools import attempting, expect


def recognises_its_sample(reader: Reader, sample: Path) -> None:
    expect(reader.can_read(Input("catch", sample)), f"`can_read` declines {sample}.")


def labels_years_and_ages(reader: Reader, sample: Path) -> None:
    with attempting(f"to read {sample}"):
        values = reader.read(Input("catch", sample)).values
    for axis in ("year", "age"):
        expect(axis in values.dims and axis in values.coords, f"The table has no `{axis}` labels.")
        labels = values[axis].values
        whole = labels.dtype.kind == "i" and len(set(labels)) == len(labels)
        expect(whole, f"The {axis}s must be distinct whole numbers, not {labels[:5]}.")


def can_be_asked_about_anything(reader: Reader, sample: Path) -> None:
    """Every reader is asked about every table, so one that raises would break them all."""
    with TemporaryDirectory() as folder, attempting("in `can_read`, which must never raise"):
        reader.can_read(Input("catch", pd.DataFrame([[1.0]])))
        for content in (b"", bytes(range(256)), b"year,1\n2001,5\n"):
            path = Path(folder, sample.name)
            path.write_bytes(content)
            reader.can_read(Input("catch", path))


def refuses_damaged_files_clearly(reader: Reader, sample: Path) -> None:
    whole, rng = sample.read_bytes(), np.random.default_rng(0)
    with TemporaryDirectory() as folder:
        given = Input("catch", path := Path(folder, sample.name))
        for cut in rng.integers(len(whole), size=20):
            for content in (whole[:cut], whole[:cut] + b"?" + whole[cut + 1 :]):
                path.write_bytes(content)
                task = f"on a file damaged at byte {cut}, where it should raise DataError"
                with attempting(task), suppress(FishframeError):
                    if reader.can_read(given):
                        reader.read(given)


CHECKS = (
    recognises_its_sample,
    labels_years_and_ages,
    can_be_asked_about_anything,
    refuses_damaged_files_clearly,
)
