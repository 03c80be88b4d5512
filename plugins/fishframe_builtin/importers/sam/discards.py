"""SAM always has tables of landings and discards. A study needs them only if some is discarded."""

from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from fishframe_builtin.importers.sam.totals import has_total_landings
from fishframe_builtin.importers.sam.translation import Translation

_KEYS = ("landed_share", "landings_weight", "discard_weight")
Table = TypeVar("Table")


def without_idle_discards(
    tables: dict[str, Table], landed: ArrayLike | None, name: str, sam: Translation
) -> dict[str, Table]:
    """`landed` are the shares landed, which SAM has under `name`."""
    shares = np.ones(1) if landed is None else np.asarray(landed, float)
    if (shares > 1).any():
        sam.notes.append(f"{name} is above 1, so it is not a share, and is left out.")
        if has_total_landings(sam):
            sam.unsupported[name] = "total landings, with a share landed that is above 1"
    elif (shares < 1).any() or has_total_landings(sam):
        return tables
    sam.notes.append(
        "All of the catch is taken as landed, so no table of landings or discards is needed."
    )
    return {key: table for key, table in tables.items() if key not in _KEYS}
