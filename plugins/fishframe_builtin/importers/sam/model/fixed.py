"""Parameters that SAM holds at a value, as our `fix`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fishframe_builtin.importers.sam.translation import Translation

_SDS = ("logSdLogFsta", "logSdLogN", "logSdLogObs", "logSdLogSW", "logSdLogCW", "logSdLogNM")
_SMALLEST_SD = 3e-5
_CLOSEST = 1 - 1e-9


@dataclass
class Fixed:
    """The values, by our names for the parameters of one component."""

    values: dict[str, float] = field(default_factory=dict)

    def hold(self, name: str, value: float) -> None:
        self.values[name] = float(f"{value:.10g}")

    def hold_each(
        self,
        sam: Translation,
        parameter: str,
        names: Mapping[int, str],
        from_sam: Callable[[float], float] = float,
    ) -> None:
        """Those elements of SAM's `parameter` that it holds. `names` has ours, by SAM's key."""
        for key, value in sam.fixed.get(parameter, {}).items():
            if key in names:
                self.hold(names[key], from_sam(value))

    @property
    def options(self) -> dict[str, Any]:
        """SAM has no bounds, so a value that ours might exclude gets its own."""
        bounds = {name: [it, it] for name, it in self.values.items() if not _is_usual(name, it)}
        return {key: it for key, it in {"fix": self.values, "bounds": bounds}.items() if it}


def _is_usual(name: str, value: float) -> bool:
    """Whether it is surely within our default bounds. Those of a catchability follow the data."""
    is_correlation = "correlation" in name or name.endswith("_rho")
    return "catchability" not in name and 0.02 <= value <= (0.999 if is_correlation else 10)


def component(name: str, options: Mapping[str, Any]) -> Any:
    """As a study names it."""
    return {"use": name, **options} if options else name


def raise_vanishing_sds(sam: Translation) -> None:
    """SAM's users switch a noise off with an sd so small that the states cannot be found."""
    smallest = float(np.log(_SMALLEST_SD))
    for name in _SDS:
        held = sam.fixed.get(name, {})
        linked = _linked_sds(sam) if name == "logSdLogObs" else set()
        if vanishing := [key for key in held.keys() - linked if held[key] < smallest]:
            held.update(dict.fromkeys(vanishing, smallest))
            sam.notes.append(
                f"SAM holds an sd of {name} below {_SMALLEST_SD:g}. It is held at that value here, "
                "which is as good as none."
            )


def _linked_sds(sam: Translation) -> set[int]:
    """Under a link to the prediction, the parameter has the units of the data, and is no sd."""
    if sam.config.highest("predVarObsLink") < 0:
        return set()
    return {
        key
        for fleet in sam.fleets
        for age, key in (sam.keys("keyVarObs", fleet.row) or {}).items()
        if age in (sam.keys("predVarObsLink", fleet.row) or {})
    }


def from_tanh(value: float) -> float:
    """A correlation, which has no density at 1."""
    return float(np.clip(np.tanh(value), -_CLOSEST, _CLOSEST))


def from_log(value: float) -> float:
    return float(np.exp(np.clip(value, -200, 200)))


def from_distance(value: float) -> float:
    """The correlation of two neighbouring ages."""
    return float(0.5 ** from_log(value))
