"""A fit's `conf`, as the same fields that `model.cfg` gives."""

from fishframe_builtin.common.text.reading import Reading
from fishframe_builtin.importers.r.objects import RObject
from fishframe_builtin.importers.sam.config import Config, Field
from fishframe_builtin.importers.sam.saved.parameters import Parameters

_NEEDED = ("minAge", "maxAge", "keyLogFsta", "keyLogFpar", "keyVarObs", "keyVarLogN")
_OLDEST = 200
_MOST_WORDS = 200_000


def config_of(conf: RObject, parameters: Parameters, reading: Reading) -> Config:
    """As it was fitted: with no model that has no parameters, and with shared keys made equal."""
    if sum(len(it.numbers) + len(it.strings) + 1 for it in conf.members) > _MOST_WORDS:
        raise reading.error("$conf", f"it has over {_MOST_WORDS:,} values, so it is not SAM's.")
    fields = {}
    for name, setting in conf.items():
        if name and not parameters.leaves_idle(name):
            same = parameters.shared_keys(name)
            words = [same.get(word, word) for word in setting.texts]
            # R stores a matrix column by column.
            rows = min(setting.shape[0], len(words)) if len(setting.shape) == 2 else 1
            fields[name[:60]] = Field(None, [words[row::rows] for row in range(rows)])
    config = Config(fields, reading, may_have_surplus=True)
    for name in _NEEDED:
        if not config.words(name):
            raise config.error(name, "the fit's configuration lacks it.")
    return config


def model_ages(config: Config) -> range:
    first, last = config.integer("minAge", 0), config.integer("maxAge", 0)
    if not 0 <= first < last < _OLDEST:
        raise config.error("maxAge", f"{first}-{last} cannot be the ages of a model.")
    return range(first, last + 1)
