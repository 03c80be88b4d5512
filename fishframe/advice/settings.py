"""The keys of `[forecast]` and `[msy]`, which are also the arguments of `forecast` and `msy`."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import Annotated, Any, Self, TypeAlias

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from fishframe import registry
from fishframe.advice.past import Years
from fishframe.kinds.settings import Settings
from fishframe.text import listing


def _span(given: Any) -> Any:
    if isinstance(given, str) and (match := re.fullmatch(r"(\d+)(?:-(\d+))?", given)):
        given = int(match[1]), int(match[2] or match[1])
    if isinstance(given, str) or np.shape(given) != (2,) or given[0] > given[1]:
        raise ValueError(f"give a first and a last year, like [2011, 2015], and not {given!r}.")
    return tuple(given)


def _count_or_span(given: Any) -> Any:
    if isinstance(given, Sequence):
        return _span(given)
    if isinstance(given, int | float | np.number) and given < 1:
        raise ValueError(f"give a count from 1 up, or a first and a last year, and not {given!r}.")
    return given


def _not_negative(given: float | tuple[float, ...]) -> float | tuple[float, ...]:
    if not np.size(given) or np.min(given) < 0:
        raise ValueError(f"give 0 or more, or a list of such numbers, and not {given!r}.")
    return given


def _forms(given: Any) -> Any:
    choices = given if isinstance(given, list | tuple) else [given]
    if not choices:
        raise ValueError("list one or more curves.")
    return tuple(registry.create("recruitment", it) for it in choices)


Span: TypeAlias = Annotated[tuple[int, int], BeforeValidator(_span)]
CountOrSpan: TypeAlias = Annotated[int | tuple[int, int], BeforeValidator(_count_or_span)]
Yearly: TypeAlias = Annotated[float | tuple[float, ...], AfterValidator(_not_negative)]
Forms: TypeAlias = Annotated[tuple[Any, ...], BeforeValidator(_forms)]

_TARGETS = ("f", "f_multiplier", "catch", "spawning_biomass", "rule", "advice")


class Option(Settings):
    """One catch option. Give exactly one of the keys before `name`."""

    f: Yearly | None = None
    """A mean fishing mortality. This and the next three may be a list, with one for each year."""
    f_multiplier: Yearly | None = None
    """A multiple of the recent mean fishing mortality."""
    catch: Yearly | None = None
    """A yearly catch: by weight, or in numbers if the data has no weights."""
    spawning_biomass: Yearly | None = None
    """The catch that leaves this median spawning biomass a year later."""
    rule: Any = None
    """A harvest rule, as a table with its name under `use`. Each future sets its own F by it."""
    advice: Any = None
    """A harvest rule that sets one quota for all futures, from the median stock."""
    name: str | None = None
    """What to call the option."""

    @field_validator("rule", "advice")
    @classmethod
    def _create_rule(cls, rule: Any) -> Any:
        return None if rule is None else registry.create("harvest-rule", rule)

    @model_validator(mode="after")
    def _is_one_thing(self) -> Self:
        if sum(getattr(self, key) is not None for key in _TARGETS) != 1:
            raise ValueError(f"give exactly one of {listing(f'`{key}`' for key in _TARGETS)}.")
        return self

    @property
    def target(self) -> str:
        """The key that was given."""
        return next(key for key in _TARGETS if getattr(self, key) is not None)

    @property
    def harvest_rule(self) -> Any:
        return self.rule or self.advice

    def value_in(self, year: int) -> Any:
        """The target in the option's year of this number, from 0. A list's last value goes on."""
        given = getattr(self, self.target)
        return given[min(year, len(given) - 1)] if isinstance(given, tuple) else given

    @property
    def label(self) -> str:
        if self.name or self.rule:
            return str(self.name or self.rule.name)
        if self.advice:
            return f"advice: {self.advice.name}"
        words, digits = {
            "f": ("F = {}", "g"),
            "f_multiplier": ("{} × recent F", "g"),
            "catch": ("catch = {}", ",.10g"),
            "spawning_biomass": ("spawning biomass = {}", ",.10g"),
        }[self.target]
        values = np.atleast_1d(getattr(self, self.target))
        return words.format(listing((format(it, digits) for it in values), 4, "; "))


class _Recent:
    """For settings with the keys `recent_years`, `biology_years` and `selectivity_years`."""

    @property
    def spans(self: Any) -> tuple[Years, Years]:
        """The years of the biology, and those of the selectivity."""
        return self.biology_years or self.recent_years, self.selectivity_years or self.recent_years


class ForecastSettings(Settings, _Recent):
    """A stochastic projection, under each of several options."""

    years: int = Field(default=3, ge=1, le=100)
    """How many years of catch to project, an intermediate year included."""
    intermediate: Any = None
    """How the first year is fished, before the options begin: a table with `f`, `f_multiplier` or
    `catch`, or "estimated" for the fit's own F at age."""
    options: tuple[Option, ...] = Field(default=(Option(f=0), Option(f_multiplier=1)), min_length=1)
    """The catch options. Default: no fishing, and recent F. With `[msy]`, the default is the usual
    options of an ICES advice sheet."""
    usual_options: bool | None = None
    """Whether `[msy]` adds the usual options. Default: only if no `options` are given."""
    limit: float | None = Field(default=None, gt=0)
    """The limit for the stock (Blim). The forecast gives the risk of falling below it. Default: the
    first rule's `limit`, or else that of `[msy]`."""
    quota: float | None = Field(default=None, gt=0)
    """The present quota (TAC). The forecast gives the change of each catch from it."""
    recent_years: int = Field(default=3, ge=1)
    """How many years the means of weight, maturity and mortality cover."""
    biology_years: Span | None = None
    """The first and last year of the mean weights, maturity and natural mortality. Default: the
    `recent_years`."""
    selectivity_years: Span | None = None
    """The first and last year of the mean selectivity and recent F. Default: the `recent_years`."""
    recruitment_years: CountOrSpan | None = None
    """How many of the latest years' recruits are used, or the first and last year. Default: all."""
    recruitment: Forms | None = None
    """A curve for the recruits to follow, or a list of candidates. Default: they are resampled."""
    draws: int = Field(default=2000, ge=10, le=100_000)
    """How many futures to simulate."""
    max_f: float = Field(default=3.0, gt=0)
    """The highest mean fishing mortality that may be used to take a catch."""
    spawning_share: float = Field(default=0.4, gt=0, lt=1)
    """The share of unfished spawning biomass per recruit that the reference point keeps."""

    @field_validator("intermediate")
    @classmethod
    def _is_one_year(cls, given: Any) -> Any:
        if given is None or given == "estimated":
            return given
        is_table = isinstance(given, dict) and given and set(given) <= set(Option.model_fields)
        option = Option(**given) if is_table else given
        if (
            not isinstance(option, Option)
            or option.target not in ("f", "f_multiplier", "catch")
            or isinstance(getattr(option, option.target), tuple)
        ):
            raise ValueError(
                'give "estimated", or a table with one number as `f`, `f_multiplier` or `catch`.'
            )
        return option

    @model_validator(mode="after")
    def _has_a_value_for_each_year(self) -> Self:
        years = self.years - bool(self.intermediate)
        if not years:
            raise ValueError("`years` counts the intermediate year, so it must be 2 or more.")
        for option in self.options:
            if isinstance(given := getattr(option, option.target), tuple) and len(given) != years:
                after = " after the intermediate one" if self.intermediate else ""
                raise ValueError(
                    f"the option '{option.label}' lists {len(given)} values, and there are {years} "
                    f"years{after}. Give one for each, or change `years`."
                )
        return self

    @property
    def wants_usual_options(self) -> bool:
        unasked = "options" not in self.model_fields_set
        return unasked if self.usual_options is None else self.usual_options


class MsySettings(Settings, _Recent):
    """Long-run yield and risk at each of many fishing mortalities, by simulation."""

    recruitment: Forms = Field(
        default=("hockey-stick", "ricker", "beverton-holt"), validate_default=True
    )
    """A curve, or a list of candidates. Default: `hockey-stick`, `ricker` and `beverton-holt`."""
    limit: float | None = Field(default=None, gt=0)
    """The limit for spawning biomass (Blim). F_p05 and F_lim need it."""
    trigger: float | None = Field(default=None, gt=0)
    """The spawning biomass below which F is reduced in proportion (MSY Btrigger). It changes
    F_p05."""
    recent_years: int = Field(default=5, ge=1)
    """How many of the latest years the biology and selectivity are drawn from."""
    biology_years: Span | None = None
    """The first and last year to draw the biology from. Default: the `recent_years`."""
    selectivity_years: Span | None = None
    """The first and last year to draw the selectivity from. Default: the `recent_years`."""
    recruitment_years: CountOrSpan | None = None
    """How many of the latest years' recruits are used, or the first and last year. Default: all."""
    error_sd: float = Field(default=0.212, ge=0, le=2)
    """The sd of each year's new error in log F, between the target and the F that is realised."""
    error_correlation: float = Field(default=0.423, gt=-1, lt=1)
    """The correlation of that error from one year to the next."""
    survival_noise: bool = False
    """Whether survival has the fit's own noise, if it has any."""
    break_at_limit: bool = True
    """Whether F_lim is found with a hockey stick's break at the `limit`, as ICES does."""
    draws: int = Field(default=1000, ge=10, le=100_000)
    """How many futures to simulate."""
    years: int = Field(default=200, ge=2, le=10_000)
    """How many years each future has."""
    pooled_years: int | None = Field(default=None, ge=1)
    """How many of the last years are used for the results. Default: a quarter of the `years`, and
    at most 50."""
    f_values: tuple[float, ...] | None = Field(default=None, min_length=8, max_length=1000)
    """The mean fishing mortalities to try, in rising order. Default: 49 that suit the stock."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.limit and self.trigger and self.limit > self.trigger:
            raise ValueError("`limit` must not be above `trigger`.")
        if self.pooled >= self.years:
            raise ValueError("`pooled_years` must be fewer than `years`.")
        rates = self.f_values or (0.0,)
        if rates[0] < 0 or any(low >= high for low, high in pairwise(rates)):
            raise ValueError("`f_values` must rise, from 0 or more.")
        return self

    @property
    def pooled(self) -> int:
        return self.pooled_years or min(max(self.years // 4, 1), 50)
