"""The results of a study as one tree: a child for each model, and its diagnostics under that."""

from __future__ import annotations

import os
import warnings
from collections.abc import Mapping
from pathlib import Path

import xarray as xr

from fishframe.output import netcdf
from fishframe.results.manifest import Manifest, model_file


def load(folder: str | os.PathLike[str]) -> xr.DataTree:
    """Open the results that `run`, or the command `fishframe run`, has written.

    - `folder`: the output folder of the run.

    Returns the same tree as `run` did. Raises `OutputError` if the folder holds no results.

    This example follows the command `fishframe run stock/study.toml`.

    >>> results = ff.load("stock/results")
    >>> list(results.children)
    ['model']
    """
    root = Path(folder)
    manifest = Manifest.read(root)
    if not manifest.finished:
        warnings.warn(
            f"The run into {root} is unfinished. Run it again to complete it.", stacklevel=2
        )
    paths = {
        model: {kind: root / model_file(model, f"{kind}.nc") for kind in kinds}
        for model, kinds in manifest.models.items()
    }
    datasets = {
        model: {
            kind: netcdf.read(path)
            for kind, path in files.items()
            if manifest.finished or path.exists()
        }
        for model, files in paths.items()
    }
    return build_tree(manifest, datasets)


def build_tree(manifest: Manifest, datasets: Mapping[str, Mapping[str, xr.Dataset]]) -> xr.DataTree:
    children = {
        model: xr.DataTree(
            own["result"],
            {
                kind: xr.DataTree(own[kind])
                for kind in manifest.models[model]
                if kind in own and kind != "result"
            },
        )
        for model, own in datasets.items()
        if "result" in own
    }
    root = xr.Dataset(attrs={"title": manifest.title, "study": manifest.dumps()})
    return xr.DataTree(root, children)
