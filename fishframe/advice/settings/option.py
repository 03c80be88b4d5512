"""One catch option of a forecast."""

from typing import Any, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from fishframe import registry
from fishframe.advice.settings.values import Change, Yearly
from fishframe.kinds.settings import Settings
from fishframe.text import listing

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
    change: Change | None = None
    """The largest decrease and increase of the quota in a year. [-0.2, 0.25] allows 20% down and
    25% up."""
    change_above: float | None = Field(default=None, ge=0)
    """The spawning biomass below which `change` does not apply. Default: the rule's `trigger`."""

    @field_validator("rule", "advice")
    @classmethod
    def _create_rule(cls, rule: Any) -> Any:
        return None if rule is None else registry.create("harvest-rule", rule)

    @model_validator(mode="after")
    def _is_one_thing(self) -> Self:
        if sum(getattr(self, key) is not None for key in _TARGETS) != 1:
            raise ValueError(f"give exactly one of {listing(f'`{key}`' for key in _TARGETS)}.")
        if self.change and self.rule:
            raise ValueError("`change` limits a quota, and `rule` sets none. Use `advice`.")
        if self.change_above is not None and not self.change:
            raise ValueError("`change_above` needs `change`.")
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
        if self.change and not self.name:
            return "{}, within {:+.0%} to {:+.0%}".format(self._target_label, *self.change)
        return self._target_label

    @property
    def _target_label(self) -> str:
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
