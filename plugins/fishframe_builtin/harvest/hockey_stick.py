"""F is `f_floor` at or below `limit`, `f_target` at or above `trigger`, and linear between."""

from typing import Self

import numpy as np
from pydantic import Field, model_validator

from fishframe.interfaces import Array, HarvestRule


class HockeyStick(HarvestRule):
    """Fish at a target rate, and less as spawning biomass falls from a trigger to a limit."""

    name = "hockey-stick"

    limit: float = Field(ge=0)
    """The spawning biomass at or below which F is `f_floor`."""
    trigger: float = Field(gt=0)
    """The spawning biomass at or above which F is `f_target`."""
    f_target: float = Field(ge=0)
    """Mean fishing mortality for a healthy stock."""
    f_floor: float = Field(default=0.0, ge=0)
    """Mean fishing mortality for a depleted stock."""

    @model_validator(mode="after")
    def _rises(self) -> Self:
        if self.limit >= self.trigger or self.f_floor > self.f_target:
            raise ValueError("`limit` must be below `trigger`, and `f_floor` at most `f_target`.")
        return self

    def fishing_mortality(self, spawning_biomass: Array) -> Array:
        corners = [self.limit, self.trigger], [self.f_floor, self.f_target]
        return np.asarray(np.interp(spawning_biomass, *corners))
