"""The CSV tables that lie beside each dataset."""

from collections.abc import Sequence

import pandas as pd
import xarray as xr

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_MATRICES = (
    "abundance",
    "abundance_lower",
    "abundance_upper",
    "natural_mortality",
    "fishing_mortality",
)
# For each kind of dataset: its tables, and the dimensions of the variables that each one lists.
_LISTS: dict[str, dict[str, tuple[str, ...]]] = {
    "result": {"totals": ("year",), "parameters": ("parameter",), "residuals": ("series", "year")},
    "retrospective": {"mohns_rho": ("quantity",), "mase": ("series",)},
    "leave_one_out": {"leave_one_out": ("left_out", "year")},
    "jitter": {"jitter": ("jitter_start",)},
    "profiles": {"profiles": ("profiled", "profile_point")},
    "runs_test": {"runs_test": ("series",)},
    "self_test": {"self_test": ("quantity", "year"), "self_test_parameters": ("parameter",)},
    "forecast": {"catch_options": ("option", "projection_year")},
    "reference_points": {"reference_points": ("reference_point",)},
}


def table_names(kind: str) -> list[str]:
    matrices = _MATRICES if kind == "result" else ()
    return [f"{name}.csv" for name in (*_LISTS[kind], *matrices)]


def tables(kind: str, dataset: xr.Dataset) -> dict[str, bytes]:
    """The files for one of a model's datasets, by name."""
    frames = [listed(dataset, dims) for dims in _LISTS[kind].values()]
    if kind == "result":
        frames += [dataset[name].to_pandas() for name in _MATRICES]
    return dict(zip(table_names(kind), map(to_csv, frames), strict=True))


def listed(dataset: xr.Dataset, dims: Sequence[str]) -> pd.DataFrame:
    """A column for each variable that lies on exactly these dimensions."""
    names = [name for name, values in dataset.data_vars.items() if values.dims == tuple(dims)]
    return dataset[names].to_dataframe(dim_order=dims)


def to_csv(frame: pd.DataFrame) -> bytes:
    """Safe to open in a spreadsheet, which would run text like `=1+1` as a formula."""
    flat = frame.reset_index()
    for column in flat.select_dtypes(exclude="number"):
        flat[column] = flat[column].map(_as_text)
    text: str = flat.rename(columns=_as_text).to_csv(index=False, lineterminator="\n")
    # Excel takes a file for UTF-8 only if it is marked.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def _as_text(value: object) -> object:
    return f"'{value}" if isinstance(value, str) and value.startswith(_FORMULA_STARTS) else value
