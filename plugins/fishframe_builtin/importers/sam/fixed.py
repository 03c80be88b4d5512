"""Parameters that SAM holds at a value, as our `fix`."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fishframe_builtin.importers.sam.translation import Translation

_SDS = ("logSdLogFsta", "logSdLogN", "logSdLogObs")
_SMALLEST_SD = 3e-5


@dataclass
class Fixed:
    """The values, by our names for the parameters of one component."""

    values: dict[str, float] = field(default_factory=dict)

    def hold(self, name: str, value: float) -> None:
        self.values[name] = float(f"{value:.10g}")

    @property
    def options(self) -> dict[str, Any]:
        """SAM has no bounds, so a value that ours might exclude gets its own."""
        bounds = {name: [it, it] for name, it in self.values.items() if not _is_usual(name, it)}
        return {key: it for key, it in {"fix": self.values, "bounds": bounds}.items() if it}


def _is_usual(name: str, value: float) -> bool:
    """Whether it is surely within our default bounds. Those of a catchability follow the data."""
    return "catchability" not in name and 0.02 <= value <= (0.999 if "correlation" in name else 10)


def raise_vanishing_sds(sam: Translation) -> None:
    """SAM's users switch a noise off with an sd so small that the states cannot be found."""
    smallest = float(np.log(_SMALLEST_SD))
    for name in _SDS:
        held = sam.fixed.get(name, {})
        if vanishing := [key for key, value in held.items() if value < smallest]:
            held.update(dict.fromkeys(vanishing, smallest))
            sam.notes.append(
                f"SAM holds an sd of {name} below {_SMALLEST_SD:g}. It is held at that value here, "
                "which is as good as none."
            )


def from_log(value: float) -> float:
    return float(np.exp(np.clip(value, -200, 200)))


def from_distance(value: float) -> float:
    """The correlation of two neighbouring ages."""
    return float(0.5 ** from_log(value))
