"""What a result was made from: digests of its inputs, and the versions of its code."""

import hashlib
import json
import sys
import uuid
from collections.abc import Iterable
from functools import cache
from importlib.metadata import version
from pathlib import Path

import numpy as np
import xarray as xr

from fishframe import registry
from fishframe.kinds.component import Component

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
    variables = {str(name): (it.dims, _content(it.values)) for name, it in stock.variables.items()}
    settings = {key: stock.attrs[key] for key in ("plus_group", "abundance_timing", "mean_f_ages")}
    return digest(variables, settings)


def _content(values: np.ndarray) -> object:
    """Hashing the bytes is far quicker than writing the numbers out. All NaNs count as one."""
    if values.dtype.kind != "f":
        return values
    plain = np.where(np.isnan(values), np.nan, values).astype("<f8")
    return hashlib.sha256(plain.tobytes()).hexdigest()


def packages(components: Iterable[Component]) -> dict[str, str]:
    """The versions of the packages that components come from; none for one from a notebook."""
    return {entry.package: entry.version for entry in map(registry.origin, components)}


def versions(components: Iterable[Component]) -> dict[str, str]:
    """Those of the components' packages, and of the numerical libraries."""
    return _library_versions() | packages(components)


def code_digest(components: Iterable[Component]) -> str:
    """Changes with the version or the source of fishframe and of the components' packages.

    A version alone says too little of code that is being written, or installed from git. A
    component from no package could be anything, so its digest is never the same twice.
    """
    components = list(components)
    known = versions(components)
    if not all(known.values()):
        return uuid.uuid4().hex
    modules = {"fishframe", *(type(it).__module__.partition(".")[0] for it in components)}
    return digest(known, [_source_digest(module) for module in sorted(modules)])


def _source_digest(name: str) -> str:
    module, source = sys.modules[name], hashlib.sha256()
    files = [
        file for folder in getattr(module, "__path__", ()) for file in Path(folder).rglob("*.py")
    ]
    for file in sorted(files) or [Path(module.__file__ or "")]:
        source.update(file.read_bytes() if file.is_file() else b"")
    return source.hexdigest()


@cache
def _library_versions() -> dict[str, str]:
    return {name: version(name) for name in _LIBRARIES}
