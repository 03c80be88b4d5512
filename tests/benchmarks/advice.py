"""Advice for North Sea cod. SAM and eqsim need R, so they do not run here."""

from functools import partial

import fishframe as ff
from fishframe_builtin.harvest import IcesRule
from tests.acceptance.test_advice_references import as_for_eqsim
from tests.benchmarks.timing import on_real_stocks, take_turns
from tests.sam_fits import COD

RULES = {
    "on its line": IcesRule(f_target=0.31, trigger=150_000, limit=107_000),
    "cut for the limit": IcesRule(f_target=0.6, trigger=200_000, limit=200_000),
}


@on_real_stocks
def forecast():
    options = {
        "f": {"f": 0.3},
        "catch": {"catch": 50_000},
        "spawning_biomass": {"spawning_biomass": 200_000},
        **{f"advice {how}": {"advice": rule} for how, rule in RULES.items()},
    }
    result = as_for_eqsim(COD)
    works = [partial(ff.forecast, result, options=[it], draws=5000) for it in options.values()]
    for name, timing in zip(options, take_turns(15, *works), strict=True):
        yield f"{timing} for 5,000 draws of {name}"


@on_real_stocks
def msy():
    work = partial(ff.msy, as_for_eqsim(COD), limit=107_000)
    plain, triggered = take_turns(5, work, partial(work, trigger=150_000))
    yield f"{plain} without a trigger, and {triggered} with one"
