"""Which parameters a fit has, and which of them TMB's `map` holds or shares."""

import numpy as np

from fishframe.interfaces import Array
from fishframe_builtin.common.text.reading import Reading
from fishframe_builtin.importers.r.objects import RObject
from fishframe_builtin.importers.sam.model.biology import FIELDS

_KEYED_BY = {
    "keyLogFpar": "logFpar",
    "keyQpow": "logQpow",
    "keyVarF": "logSdLogFsta",
    "keyVarLogN": "logSdLogN",
    "keyVarObs": "logSdLogObs",
    "keyCorObs": "transfIRARdist",
    "keyParScaledYA": "logScale",
    "predVarObsLink": "predVarObs",
    "keyVarLogP": "logSdLogP",
    **{it.mean_keys: it.mean for it in FIELDS.values()},
    **{it.sd_keys: it.table_sd for it in FIELDS.values()},
}
"""The parameter whose elements each table of keys counts. These can be held or shared."""
_OLD_NAMES = {"rec_loga": ("rec_pars", 0), "rec_logb": ("rec_pars", 1)}
_CAN_BE_SHARED = {*_KEYED_BY.values(), "logXtraSd", "logitReleaseSurvival", "logitRecapturePhi"}
_CAN_BE_HELD = {
    *_CAN_BE_SHARED,
    *("rec_pars", *_OLD_NAMES, "itrans_rho", "sepFalpha", "sepFlogitRho", "sepFlogSd"),
    *("sigmaObsParUS", "rhop", "logAlphaSCB"),
    *(name for it in FIELDS.values() for name in (it.sd, it.ties)),
}
_STATES = {"logF", "logN", "logP", "missing", *(it.states for it in FIELDS.values())}
_ONLY_FOR_ADVICE = {"logFScaleMSY", "implicitFunctionDelta", "splinePenalty", "keepMSY"}
_OFF_WHEN_HELD_AT_0 = {"logFecundityScaling"}
_PARAMETER_OF_FIELD = {
    **{it.model: it.mean for it in FIELDS.values()},
    "predVarObsLink": "predVarObs",
    "keyXtraSd": "logXtraSd",
}
_HELD = -1
_MOST_VALUES = 2_000_000


class Parameters:
    def __init__(self, fit: RObject, reading: Reading) -> None:
        estimates = fit["pl"]
        if len(estimates.members) > 1000 or _size(estimates) > _MOST_VALUES:
            raise reading.error("$pl", "it has too many parameters to be SAM's.")
        self._values = {name: it.numbers for name, it in estimates.items() if len(it.numbers)}
        self._maps = {}
        for name, values in self._values.items():
            self._maps[name] = _map_of(fit, name, values)
            if len(self._maps[name]) != len(values) or not np.isfinite(self._maps[name]).all():
                raise reading.error(f"$pl${name[:60]}", "its `map` does not fit its values.")
            if name in _CAN_BE_HELD and not np.isfinite(values[self._maps[name] == _HELD]).all():
                raise reading.error(f"$pl${name}", "it is held at a value that is not finite.")

    @property
    def fixed(self) -> dict[str, dict[int, float]]:
        """As `Translation.fixed`."""
        fixed: dict[str, dict[int, float]] = {}
        for name in _CAN_BE_HELD & self._values.keys():
            current, first = _OLD_NAMES.get(name, (name, 0))
            for key in np.flatnonzero(self._maps[name] == _HELD).tolist():
                fixed.setdefault(current, {})[first + key] = float(self._values[name][key])
        return fixed

    @property
    def same(self) -> dict[str, dict[int, int]]:
        """As `Translation.same`."""
        return {name: self._same(name) for name in _CAN_BE_SHARED & self._values.keys()}

    @property
    def sizes(self) -> dict[str, int]:
        return {name: len(values) for name, values in self._values.items()}

    def shared_keys(self, field: str) -> dict[str, str]:
        """For each key of a field, the first key that the map makes the same parameter."""
        return {str(key): str(it) for key, it in self._same(_KEYED_BY.get(field, "")).items()}

    def _same(self, name: str) -> dict[int, int]:
        firsts: dict[float, int] = {}
        places = enumerate(self._maps.get(name, ()))
        return {key: firsts.setdefault(place, key) for key, place in places if place != _HELD}

    def leaves_idle(self, field: str) -> bool:
        """A field may name a model that got no parameters, and so was never fitted."""
        return field in _PARAMETER_OF_FIELD and _PARAMETER_OF_FIELD[field] not in self._values

    def unsupported(self) -> dict[str, str]:
        """The maps that we cannot follow."""
        found = {}
        for name, places in self._maps.items():
            free = places[places != _HELD]
            is_shared = len(np.unique(free)) < len(free)
            if name in _STATES and (is_shared or len(free) < len(places)):
                found[f"map of {name}"] = "hidden states that are fixed or shared"
            if name in _CAN_BE_HELD - _CAN_BE_SHARED and is_shared:
                found[f"map of {name}"] = "elements of this parameter that share a value"
        return found

    def unknown(self) -> dict[str, str]:
        """The parameters that play a part in the fit, and that our model does not have."""
        return {
            name[:60]: "a parameter that is not known"
            for name, values in self._values.items()
            if name not in _CAN_BE_HELD | _STATES | _ONLY_FOR_ADVICE
            and not (name in _OFF_WHEN_HELD_AT_0 and self._is_held(name) and not values.any())
        }

    def _is_held(self, name: str) -> bool:
        return bool((self._maps[name] == _HELD).all())


def _size(estimates: RObject) -> int:
    return sum(len(member.numbers) for member in estimates.members)


def _map_of(fit: RObject, name: str, values: Array) -> Array:
    """For each element, the number of the estimate that it is, or -1 where it is held."""
    declared = fit["obj"]["env"]["parameters"]
    if declared.members:
        places = declared[name].attribute("map").numbers
        return places if len(places) else np.arange(len(values), dtype=float)
    # Some users remove `obj` to save space. What was estimated still shows in `opt`.
    estimates = fit["opt"]["par"]
    own = [
        it for label, it in zip(estimates.names, estimates.numbers, strict=False) if label == name
    ]
    if name in _STATES or not estimates.names or len(own) == len(values):
        return np.arange(len(values), dtype=float)
    place_of = {estimate: place for place, estimate in enumerate(own)}
    return np.array([place_of.get(value, _HELD) for value in values], float)
