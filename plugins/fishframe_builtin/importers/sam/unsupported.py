"""The fields of SAM's configuration that our model has no counterpart for."""

from fishframe_builtin.importers.sam.config import Config
from fishframe_builtin.importers.sam.model.biology import FIELDS

_TRANSLATED = {
    *("minAge", "maxAge", "maxAgePlusGroup", "fbarRange", "keyBiomassTreat", "fixVarToWeight"),
    *("keyLogFsta", "keyVarF", "corFlag", "keyVarLogN", "keyLogFpar", "keyQpow", "keyVarObs"),
    *("obsCorStruct", "keyCorObs", "stockRecruitmentModelCode", "constRecBreaks"),
    *("noScaledYears", "keyScaledYears", "keyParScaledYA"),
    *("predVarObsLink", "keyXtraSd", "keyVarLogP", "mortalityModelMeanStructure"),
    *(name for it in FIELDS.values() for name in (it.model, it.mean_keys, it.sd_keys)),
}
_IDLE = {"hockeyStickCurve", "keyMortalityCovariate", "simFlag", "resFlag"}
"""These do not change the fit, or act only through something else that is then refused."""
_OFF = {
    "obsLikelihoodFlag": {"LN"},
    "logNMeanAssumption": {"0"},
    "initState": {"0"},
    "recruitmentAutocorrelation": {"0"},
    "seasonTimes": {"0", "1"},
    "isFishingSeason": {"1"},
    "seasonFirstYear": {"-Inf"},
    "seasonFixedEffect": {"0"},
    "fecundityScaling": {"1"},
    "recVarScaleDegree": {"0"},
}
"""The words that switch a field off, besides NA and -1."""
_MEANINGS = {
    "obsLikelihoodFlag": "ALN, a likelihood for proportions at age",
    "fracMixF": "heavy tails in the changes of F",
    "fracMixN": "heavy tails in recruitment and survival",
    "fracMixObs": "heavy tails in the observations",
    "logNMeanAssumption": "a model for the mean or the mode of the numbers",
    "initState": "parameters for the first year's states",
    "keyScaleMModel": "an estimated scale of natural mortality",
    "keyLogFmu": "an F that returns to a mean",
    "keyLogFrho": "an F that returns to a mean",
    "keyLogFseason": "fishing by season",
    "seasonTimes": "fishing by season",
    "fecundityScaling": "a fecundity that is not in proportion to weight",
    "recruitmentAutocorrelation": "autocorrelation in recruitment",
    "recVarScaleDegree": "a variance of recruitment that depends on the stock",
}


def unsupported_fields(config: Config) -> dict[str, str]:
    """Each such field that is in use, with what it does."""
    return {
        name: _MEANINGS.get(name, "a field that is not known")
        for name in config.fields
        if name not in _TRANSLATED | _IDLE and _is_in_use(name, config.words(name))
    }


def _is_in_use(name: str, words: list[str]) -> bool:
    off = {"0"} if name.startswith("fracMix") or name.endswith("Model") else _OFF.get(name, set())
    return not set(map(_plain, words)) <= {"NA", "-1", *off}


def _plain(word: str) -> str:
    """`0.00` is `0`."""
    return word.rstrip("0").rstrip(".") or "0" if "." in word and "e" not in word else word
