"""Fish stock assessment from catch-at-age and survey data, with every method a plugin."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from fishframe.errors import (
    ConfigError,
    DataError,
    FishframeError,
    FitError,
    IncompatibleError,
    OutputError,
    PluginError,
)

if TYPE_CHECKING:
    from fishframe.registry import register
    from fishframe.stock import read_stock
    from fishframe.study.assessment import assess
    from fishframe.study.simulation import simulate

# Imported on first use, so that the command line starts without the numerical libraries.
_HOMES = {
    "assess": "study.assessment",
    "read_stock": "stock",
    "register": "registry",
    "simulate": "study.simulation",
}

__all__ = [
    "ConfigError",
    "DataError",
    "FishframeError",
    "FitError",
    "IncompatibleError",
    "OutputError",
    "PluginError",
    "assess",
    "read_stock",
    "register",
    "simulate",
]


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version(__name__)
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
