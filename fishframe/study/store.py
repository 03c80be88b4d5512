"""A study's datasets in its output folder, each kept for as long as its inputs are unchanged."""

import json
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Self

import xarray as xr

from fishframe.errors import OutputError
from fishframe.output import netcdf
from fishframe.output.folder import Folder
from fishframe.output.tables import Layout, table_names, tables
from fishframe.results.manifest import COMPARISON, MANIFEST, REPORT, STOCK, Manifest, model_file
from fishframe.results.schema import FORMAT_VERSION, check_version


@dataclass(frozen=True, eq=False)
class Packed:
    """A dataset and its files. Packing is slow, so a worker does it where it can."""

    kind: str
    dataset: xr.Dataset
    files: dict[str, bytes]

    @classmethod
    def of(cls, kind: str, layout: Layout, dataset: xr.Dataset, key: str) -> Self:
        stamped = dataset.assign_attrs(reuse_key=key, format_version=FORMAT_VERSION)
        # The netCDF file goes last: once it is there, so is the rest.
        files = tables(kind, layout, stamped) | {f"{kind}.nc": netcdf.encode(stamped)}
        return cls(kind, stamped, files)


class Store:
    """`keys` holds a digest of the inputs of each dataset that the study wants, by model and kind.

    `layouts` gives the tables of each kind. Opening the store finds the datasets that are still
    good, and changes nothing.
    """

    def __init__(
        self, folder: Folder, keys: Mapping[str, Mapping[str, str]], layouts: Mapping[str, Layout]
    ) -> None:
        self.folder, self.keys, self._layouts = folder, keys, layouts
        wanted = [name for model in keys for name in self._file_names(model, keys[model])]
        folder.check_free([MANIFEST, STOCK, COMPARISON, REPORT, *wanted])
        if MANIFEST in folder.files:
            _refuse_newer_format(folder)
        self.datasets = {model: self._reusable(model) for model in keys}

    def begin(self, stock: xr.Dataset, manifest: Manifest) -> None:
        """Set aside all that is outdated, and record what the run is to make."""
        good = {
            name for model, own in self.datasets.items() for name in self._file_names(model, own)
        }
        folder = self.folder
        # The summaries go first, so that a crash cannot leave them describing what is gone.
        folder.remove([MANIFEST, COMPARISON, REPORT])
        folder.set_aside([n for n in folder.files if n.startswith("models/") and n not in good])
        folder.write(STOCK, netcdf.encode(stock.assign_attrs(format_version=FORMAT_VERSION)))
        folder.write(MANIFEST, manifest.dumps().encode())

    def save(self, model: str, packed: Packed) -> None:
        for name, content in packed.files.items():
            self.folder.write(model_file(model, name), content)
        self.datasets[model][packed.kind] = packed.dataset

    def _reusable(self, model: str) -> dict[str, xr.Dataset]:
        found = {}
        for kind, key in self.keys[model].items():
            if all((self.folder.root / name).is_file() for name in self._file_names(model, [kind])):
                with suppress(OutputError):
                    dataset = netcdf.read(self.folder.root / model_file(model, f"{kind}.nc"))
                    complete = not json.loads(dataset.attrs.get("failures", "[]"))
                    if dataset.attrs.get("reuse_key") == key and complete:
                        found[kind] = dataset
        return found

    def _file_names(self, model: str, kinds: Iterable[str]) -> list[str]:
        return [
            model_file(model, name)
            for kind in kinds
            for name in (*table_names(kind, self._layouts[kind]), f"{kind}.nc")
        ]


def _refuse_newer_format(folder: Folder) -> None:
    with suppress(ValueError, KeyError, TypeError):
        path = folder.root / MANIFEST
        check_version(json.loads(path.read_bytes())["format_version"], path)
