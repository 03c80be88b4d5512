"""The keys of a study file's `[forecast]`, which are also the arguments of `forecast`."""

from typing import Any, Self

from pydantic import Field, field_validator, model_validator

from fishframe import registry
from fishframe.kinds.settings import Settings


class Option(Settings):
    """One way to fish in the coming years. Give exactly one of the first four keys."""

    f: float | None = Field(default=None, ge=0)
    """A mean fishing mortality."""
    f_multiplier: float | None = Field(default=None, ge=0)
    """A multiple of the recent mean fishing mortality."""
    catch: float | None = Field(default=None, ge=0)
    """A yearly catch: by weight, or in numbers if the data has no weights."""
    rule: Any = None
    """A harvest rule, as a table with its name under `use`."""
    name: str | None = None
    """What to call the option."""

    @field_validator("rule")
    @classmethod
    def _create_rule(cls, rule: Any) -> Any:
        return None if rule is None else registry.create("harvest-rule", rule)

    @model_validator(mode="after")
    def _is_one_thing(self) -> Self:
        if sum(key is not None for key in (self.f, self.f_multiplier, self.catch, self.rule)) != 1:
            raise ValueError("give exactly one of `f`, `f_multiplier`, `catch` and `rule`.")
        return self

    @property
    def label(self) -> str:
        if self.name or self.rule:
            return str(self.name or self.rule.name)
        if self.catch is not None:
            return f"catch = {self.catch:,.10g}"
        return f"F = {self.f:g}" if self.f is not None else f"{self.f_multiplier:g} × recent F"


class ForecastSettings(Settings):
    """A stochastic projection, under each of several options."""

    years: int = Field(default=3, ge=1, le=100)
    """How many years of catch to project."""
    options: tuple[Option, ...] = Field(default=(Option(f=0), Option(f_multiplier=1)), min_length=1)
    """The ways to fish. Default: not at all, and as recently."""
    limit: float | None = Field(default=None, gt=0)
    """The stock size to give the risk of falling below. Default: the first rule's `limit`."""
    recent_years: int = Field(default=3, ge=1)
    """How many years the means of weight, maturity and mortality cover."""
    recruitment_years: int | None = Field(default=None, ge=1)
    """How many of the latest years' recruits are resampled. Default: all."""
    draws: int = Field(default=2000, ge=10, le=100_000)
    """How many futures to simulate."""
    max_f: float = Field(default=3.0, gt=0)
    """The highest mean fishing mortality with which a catch is sought."""
    spawning_share: float = Field(default=0.4, gt=0, lt=1)
    """The share of unfished spawning biomass per recruit that the reference point keeps."""
