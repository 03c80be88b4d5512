"""What a result was made from: digests of its inputs, and the versions of its code."""

import hashlib
import json
from collections.abc import Iterable
from functools import cache
from importlib.metadata import version

import numpy as np
import xarray as xr

from fishframe import registry
from fishframe.interfaces import Component

_LIBRARIES = ("fishframe", "numpy", "scipy", "numba", "nlopt", "xarray")


def digest(*parts: object) -> str:
    """A short fingerprint of anything that JSON can hold, and of arrays."""

    def plain(part: object) -> object:
        return np.asarray(part).tolist()

    return hashlib.sha256(json.dumps(parts, sort_keys=True, default=plain).encode()).hexdigest()[
        :16
    ]


def stock_digest(stock: xr.Dataset) -> str:
    """Of all in a stock that can affect a result, but not of where it was read from."""
    variables = {str(name): (array.dims, array.values) for name, array in stock.variables.items()}
    return digest(variables, {key: value for key, value in stock.attrs.items() if key != "tables"})


def versions(components: Iterable[Component]) -> dict[str, str]:
    """Of the numerical libraries, and of the packages that the components come from."""
    origins = map(registry.origin, components)
    return _library_versions() | {entry.package: entry.version for entry in origins}


@cache
def _library_versions() -> dict[str, str]:
    return {name: version(name) for name in _LIBRARIES}
