"""Numbers as people read them."""

import math
from collections.abc import Callable
from typing import Any

import pandas as pd

ABSENT = "–"


def significant(value: float, digits: int = 3) -> str:
    """Rounded to significant digits, with thousands separated: 1,230,000 or 0.0123."""
    if not math.isfinite(value):
        return ABSENT
    if value == 0:
        return "0"
    if not 1e-4 <= abs(value) < 1e12:
        return f"{value:.{digits - 1}e}"
    rounded = float(f"{value:.{digits}g}")
    return f"{rounded:,.{max(digits - 1 - math.floor(math.log10(abs(rounded))), 0)}f}"


def between(lower: float, upper: float) -> str:
    """With enough digits to tell the two ends apart."""
    if not math.isfinite(lower):
        return ABSENT
    digits = next((n for n in range(3, 7) if significant(lower, n) != significant(upper, n)), 3)
    return f"{significant(lower, digits)} to {significant(upper, digits)}"


def formatted(value: Any, style: str | Callable[[Any], str]) -> str:
    """By a format specification or a function, with a dash for a missing value."""
    if pd.isna(value):
        return ABSENT
    return style(value) if callable(style) else format(value, style)


def comparison_text(table: pd.DataFrame) -> pd.DataFrame:
    """The comparison as text, without the columns that are empty or say nothing."""
    measure = next(iter(table["stock_measure"].dropna()), "stock").replace("_", " ")
    columns: dict[str, tuple[str, str | Callable[[Any], str]]] = {
        "status": ("status", ""),
        "group": ("group", ""),
        "negative_log_likelihood": ("-log L", ".2f"),
        "n_parameters": ("parameters", ""),
        "aic": ("AIC", ".2f"),
        "delta_aic": ("delta AIC", ".2f"),
        "akaike_weight": ("weight", ".2f"),
        "stock": (measure, significant),
        "mean_fishing_mortality": ("mean F", significant),
        "mohns_rho": ("Mohn's rho", "+z.2f"),
        "mase": ("MASE", ".2f"),
    }
    if table["group"].nunique() < 2:
        del columns["group"]
    return pd.DataFrame(
        {
            heading: [formatted(value, style) for value in table[column]]
            for column, (heading, style) in columns.items()
            if table[column].notna().any()
        },
        index=table.index,
    )
