"""Advice for North Sea cod, in CPU seconds."""

import time
from functools import partial

import fishframe as ff
from fishframe_builtin.harvest import IcesRule
from tests.acceptance.test_advice_references import as_for_eqsim
from tests.benchmarks.timing import best_of, on_real_stocks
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
    for name, option in options.items():
        work = partial(ff.forecast, as_for_eqsim(COD), options=[option], draws=5000)
        yield f"{best_of(5, work, time.process_time)[0]:.3f} s for 5,000 draws of {name}"


@on_real_stocks
def msy():
    for trigger in (None, 150_000):
        work = partial(ff.msy, as_for_eqsim(COD), limit=107_000, trigger=trigger)
        yield f"{best_of(2, work, time.process_time)[0]:.1f} s with the trigger {trigger}"
