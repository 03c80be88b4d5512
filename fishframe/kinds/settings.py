"""Validated, frozen settings whose mistakes are explained in the user's terms."""

import ast
import inspect
import json
from collections.abc import Collection, Mapping
from contextlib import suppress
from functools import cache
from itertools import pairwise
from textwrap import dedent
from typing import Any

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator
from pydantic.fields import FieldInfo

from fishframe.errors import ConfigError
from fishframe.text import suggest


class Settings(BaseModel):
    """A set of options. An unknown or invalid one raises `ConfigError`."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        arbitrary_types_allowed=True,
        defer_build=True,  # a run uses few of the components that it loads
    )

    def __init__(self, /, **options: Any) -> None:
        try:
            super().__init__(**options)
        except ValidationError as error:
            raise SettingError(*_explain(error)) from None

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, options: Any) -> Any:
        if isinstance(options, Mapping):
            for key in options:
                if key not in cls.model_fields and key not in (known := cls._keys(options)):
                    raise SettingError([], f"unknown key '{key}'. {suggest(key, known)}")
        return options

    @classmethod
    def _keys(cls, options: Mapping[str, Any]) -> Collection[str]:
        """The keys that may be given. Where plugins add some, a subclass allows extra fields."""
        return cls.model_fields


class SettingError(ConfigError, ValueError):
    """Also a ValueError, so that pydantic adds the keys that lead to nested settings."""

    def __init__(self, keys: list[str], reason: str) -> None:
        super().__init__(keys, reason)
        self.keys, self.reason = keys, reason

    def __str__(self) -> str:
        return f"{'.'.join(self.keys)}: {self.reason}" if self.keys else self.reason


def _explain(error: ValidationError) -> tuple[list[str], str]:
    first = error.errors()[0]
    # Pydantic's path also names the members of unions and its own validators.
    internal = ("int", "float", "str", "bool")
    keys = [str(key) for key in first["loc"] if key not in internal and "[" not in str(key)[:16]]
    cause = first.get("ctx", {}).get("error")
    if isinstance(cause, SettingError):
        return keys + cause.keys, cause.reason
    if cause is not None:
        return keys, str(cause)
    if first["type"] == "missing":
        return keys, "a value is required."
    wanted = first["msg"].replace("a valid tuple", "a list, in square brackets")
    return keys, f"{wanted}, but it is {first['input']!r}."


def summary(settings: type[Settings]) -> str:
    """The first line of the docstring."""
    return (settings.__doc__ or "").strip().partition("\n")[0]


def describe_options(settings: type[Settings]) -> list[tuple[str, str, str]]:
    """Each option's name, its default as TOML, and its meaning."""

    def default(field: FieldInfo) -> str:
        if field.is_required():
            return "required"
        value = field.get_default(call_default_factory=True)
        if isinstance(value, tuple) and all(isinstance(item, float) for item in value):
            value = list(value)
        return json.dumps(value) if isinstance(value, str | int | float | list) else ""

    return [
        (name, default(field), meaning(settings, name))
        for name, field in settings.model_fields.items()
    ]


def meaning(settings: type[BaseModel], option: str) -> str:
    """An option's `description`, or else the docstring under it.

    Pydantic can read those too, but does so for every class at import, which slows each run.
    """
    docstrings = (_docstrings(it).get(option) for it in settings.__mro__)
    text = settings.model_fields[option].description or next(filter(None, docstrings), "")
    return " ".join(text.split())


@cache
def _docstrings(owner: type) -> dict[str, str]:
    found = {}
    with suppress(OSError, TypeError, SyntaxError):  # it has no source
        definition: Any = ast.parse(dedent(inspect.getsource(owner))).body[0]
        for pair in pairwise(definition.body):
            match pair:
                case ast.AnnAssign(ast.Name(name)), ast.Expr(ast.Constant(str(text))):
                    found[name] = text
    return found
