"""The errors that a user can cause, and so can mend."""

from collections.abc import Iterator
from contextlib import contextmanager


class FishframeError(Exception):
    """A mistake in the input. The message names the cause and the remedy."""


class DataError(FishframeError):
    """A table cannot be read, or its values make no sense."""


class ConfigError(FishframeError):
    """A setting is unknown, or has a value that it cannot take."""


class IncompatibleError(ConfigError):
    """The components of a model cannot work together, or not on this stock."""


class PluginError(FishframeError):
    """A component is missing or ambiguous, or breaks its interface."""


class OutputError(FishframeError):
    """An output folder cannot be written or read."""


class FitError(FishframeError):
    """A model could not be fitted."""


@contextmanager
def explained_by(place: str) -> Iterator[None]:
    """Put where it happened before the message of any such error."""
    try:
        yield
    except FishframeError as error:
        kind = next(base for base in type(error).__mro__ if base.__module__ == __name__)
        raise kind(f"{place}: {error}") from None
