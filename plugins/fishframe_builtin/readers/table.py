"""Labelled CSV, and bare matrices."""

from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from fishframe import DataError
from fishframe.interfaces import Input, Reader, Table


class TableReader(Reader):
    """Text tables and DataFrames."""

    name = "table"
    priority = -30

    def can_read(self, given: Input) -> bool:
        return True

    def read(self, given: Input) -> Table:
        frame = _parse(given.content, given) if isinstance(given.content, Path) else given.content
        across = "source" if given.key == "indices" else "age"
        try:
            labels = frame.columns.astype(str if across == "source" else int)
            coords = {"year": frame.index.astype(int).to_numpy(), across: np.array(labels.tolist())}
            return Table(xr.DataArray(frame.to_numpy(float), coords, ("year", across)))
        except ValueError as error:
            raise DataError(f"Cannot read {given}: {error}.") from None


def _parse(path: Path, given: Input) -> pd.DataFrame:
    if path.read_text().lower().startswith("year"):
        return pd.read_csv(path, index_col=0, float_precision="round_trip")
    if given.first_year is None or given.first_age is None:
        raise DataError(f"{given} has no header. Add one, or set `first_year` and `first_age`.")
    frame = pd.DataFrame(np.loadtxt(path, ndmin=2))
    frame.index += given.first_year
    frame.columns += given.first_age
    return frame
