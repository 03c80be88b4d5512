"""What every result holds, whichever estimator made it."""

from pathlib import Path

import xarray as xr

from fishframe.errors import OutputError

FORMAT_VERSION = 1

CARRIED = {
    "catch": "catch in numbers",
    "catch_weight": "mean weight in the catch",
    "stock_weight": "mean weight in the stock",
    "maturity": "share mature",
    "f_before_spawning": "share of fishing mortality before spawning",
    "m_before_spawning": "share of natural mortality before spawning",
    "landed_share": "share of the catch in numbers that is landed",
    "landings_weight": "mean weight in the landings",
    "discard_weight": "mean weight in the discards",
}
"""The stock's tables that a result has copies of, so that advice and figures need nothing else."""

_TABLE, _SERIES = ("year", "age"), ("series", "year")
_VARIABLES = {
    **{f"abundance{bound}": _TABLE for bound in ("", "_lower", "_upper")},
    **{
        f"{total}{bound}": ("year",)
        for total in ("total_abundance", "recruits")
        for bound in ("", "_lower", "_upper")
    },
    "natural_mortality": _TABLE,
    "fishing_mortality": _TABLE,
    "mean_fishing_mortality": ("year",),
    **{f"parameter_{x}": ("parameter",) for x in ("value", "se", "status", "minimum", "maximum")},
    "observed": _SERIES,
    "one_step": _SERIES,
    "standardised_residual": _SERIES,
    "predicted_observation": ("series", "forecast_year"),
}
_ATTRIBUTES = (
    "objective",
    "likelihood_of",
    "negative_log_likelihood",
    "n_parameters",
    "n_observations",
    "aic",
    "converged",
    "warnings",
    "notes",
    "plus_group",
    "mean_f_ages",
)


def missing_from(result: object) -> list[str]:
    """The common variables and attributes that a result lacks, or has on the wrong dimensions."""
    if not isinstance(result, xr.Dataset):
        return ["the type xarray.Dataset"]
    return [
        f"`{name}` on ({', '.join(dims)})"
        for name, dims in _VARIABLES.items()
        if name not in result.variables or result.variables[name].dims != dims
    ] + [f"the attribute `{name}`" for name in _ATTRIBUTES if name not in result.attrs]


def check_version(version: int, path: Path) -> None:
    if version > FORMAT_VERSION:
        raise OutputError(
            f"{path} has format version {version}, and this fishframe reads up to "
            f"{FORMAT_VERSION}. Upgrade fishframe."
        )
