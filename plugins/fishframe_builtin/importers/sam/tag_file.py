"""`tag.dat`: a table as R's `read.table` takes it, with the columns that SAM's `recapture` has."""

from pathlib import Path

import numpy as np
import pandas as pd

from fishframe.interfaces import listing
from fishframe_builtin.importers.files import text_of
from fishframe_builtin.importers.sam.translation import TAG_COLUMNS

_COLUMNS = ["ReleaseY", "RecaptureY", "Yearclass", "Nscan", "R", "r", "Type"]
_WHOLE = ("ReleaseY", "RecaptureY", "Yearclass", "Type")


def read_tags(path: Path) -> pd.DataFrame:
    """With the columns of the observation `tags`."""
    lines, reading = text_of(path)
    words = (line.partition("#")[0].replace('"', "").split() for line in lines)
    rows = {row: it for row, it in enumerate(words, 1) if it}
    header = rows.pop(min(rows)) if rows else []
    if missing := [name for name in _COLUMNS if name not in header]:
        raise reading.error(
            "", f"its first line must name the columns, and lacks {listing(missing)}."
        )
    values = np.zeros((len(rows), len(_COLUMNS)))
    for numbers, (row, cells) in zip(values, rows.items(), strict=True):
        if len(cells) - len(header) not in (0, 1):  # R may write a name before each row
            raise reading.error(f"row {row}", f"it has {len(cells)} values, not {len(header)}.")
        for column, name in enumerate(_COLUMNS):
            cell = cells[header.index(name) - len(header)]
            numbers[column] = pd.to_numeric(cell, errors="coerce")
            if not np.isfinite(numbers[column]) and (name, cell) != ("r", "NA"):
                raise reading.error(f"row {row}", f"{name} is '{cell[:40]}', and not a number.")
            if name in _WHOLE and (numbers[column] % 1 or abs(numbers[column]) > 1e6):
                raise reading.error(f"row {row}", f"{name} cannot be {cell[:40]}.")
    release, recapture, year_class, scanned, released, recaptured, kind = values.T
    columns = recapture, release, release - year_class, released, scanned, recaptured, kind
    return pd.DataFrame(dict(zip(TAG_COLUMNS, columns, strict=True)))
