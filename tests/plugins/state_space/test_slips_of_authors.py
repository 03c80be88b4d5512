"""A slip in an observation or a process is refused by the check, with its name and its cause."""

import math
import re
from functools import cache

import numpy as np
import pytest

import fishframe as ff
from fishframe.interfaces import (
    Beta,
    Binomial,
    LogNormal,
    NegativeBinomial,
    Observation,
    Parameter,
    Poisson,
    Process,
    States,
    Term,
    with_rows,
)
from fishframe.study.api.assessment import model_for
from tests.support import fishframe, install_plugin, with_path, write_study

YEARS = np.arange(1997, 2024)


class Eggs(Observation):
    name = "eggs"
    columns = ("count",)
    observed = "count"

    def parameters(self, rows, population):
        return [Parameter("q", 1e-4, 1e-9, 1.0, log=True), Parameter("sd", 0.2, 0.01, 2, log=True)]

    def states(self, rows, population):
        return {"walk": States(rows["year"], np.zeros(len(rows["year"])))}

    def density(self, values, rows):
        return [Term(values["walk"], values["sd"])]

    def expect(self, values, rows, population):
        size = population.at(population.spawning_biomass, rows["year"])
        return Poisson(values["q"] * size * np.exp(values["walk"]))


class Drift(Process):
    name = "drift"
    can_supply = ("natural_mortality",)

    def parameters(self, role):
        return [Parameter("sd", 0.05, 0.01, 1.0, log=True)]

    def states(self, role):
        return {"walk": States(role.years, np.zeros(len(role.years)))}

    def density(self, values, role):
        return [Term(np.diff(values["walk"], axis=0), values["sd"])]

    def supply(self, values, role):
        return role.rough * np.exp(values["walk"])[:, None]


class Unobserved(Observation):
    name = "eggs"
    columns = ("count",)
    expect = Eggs.expect


class Idle(Process):
    name = "drift"
    states, density, supply = Drift.states, Drift.density, Drift.supply


@cache
def stock():
    simulated = ff.simulate("surveys-at-age", seed=1, ages=5)[0]
    return with_rows(simulated, "eggs", {"year": YEARS, "count": np.ones(len(YEARS))})


def settings(component):
    if isinstance(component, Observation):
        return {"estimator": "state-space", "observations": [component]}
    return {"estimator": "state-space", "biology": {"natural_mortality": component}}


def changed(base, **members):
    return type(base)("Changed", (base,), {"__module__": __name__, **members})()


def expecting(formula):
    return changed(Eggs, expect=lambda _, values, rows, population: formula(values, population))


def with_density(formula, **members):
    return changed(Drift, density=lambda _, v, role: formula(v["walk"], v["sd"]), **members)


def supplying(formula):
    return changed(Drift, supply=lambda _, values, role: formula(values["walk"][:, None], role))


def in_place(walk, role):
    table = role.rough
    table *= 2
    return table * np.exp(walk)


def ones(values):
    return np.exp(values["walk"])


def field(walk, sd):
    return [Term(walk, sd), Term(np.diff(walk), sd)]


SLIPS = {
    "if on a state": (
        expecting(lambda v, p: Poisson(ones(v) if v["walk"][0] else 2 * ones(v))),
        r"an `if` on a state.*line \d+ of test_slips",
    ),
    "if on an array": (supplying(lambda x, r: r.rough if x > 0 else 0), "an `if`.*line"),
    "comparison": (expecting(lambda v, p: Poisson(ones(v) + (v["sd"] > 1))), "`greater`"),
    "asarray": (supplying(lambda x, r: r.rough * np.exp(np.asarray(x))), "a plain array"),
    "asarray of the stock": (
        expecting(lambda v, p: Poisson(np.asarray(p.numbers)[: len(YEARS), 0])),
        "a plain array",
    ),
    "maximum": (supplying(lambda x, r: np.maximum(r.rough + x, 0.01)), "`maximum`"),
    "math.exp": (expecting(lambda v, p: Poisson(math.exp(v["sd"]) * ones(v))), "`math`"),
    "math.exp of an array": (supplying(lambda x, r: r.rough * math.exp(x)), "`math`"),
    "unused states": (supplying(lambda x, r: r.rough), "states change nothing"),
    "a parameter twice": (
        changed(Drift, parameters=lambda self, role: 2 * Drift.parameters(self, role)),
        "Two of its parameters",
    ),
    "half a year": (expecting(lambda v, p: Poisson(p.at(p.numbers, YEARS + 0.5, 1))), "whole"),
    "hidden failure": (
        supplying(lambda x, r: r.rough * np.exp(x) * (2 if isinstance(x, np.ndarray) else 1)),
        "other numbers in a fit",
    ),
    "change in place": (supplying(in_place), "changes an array.*`in_place`"),
    "misspelt value": (expecting(lambda v, p: Poisson(v["wlak"])), "KeyError: 'wlak'"),
    "too few values": (expecting(lambda v, p: Poisson(ones(v)[1:])), "each of the 27 rows"),
    "a column of sds": (
        expecting(lambda v, p: LogNormal(ones(v), ones(v)[:, None])),
        r"`sd` the shape \(27, 1\)",
    ),
    "plain array": (expecting(lambda v, p: ones(v)), "must return a distribution"),
    "no return": (expecting(lambda v, p: None), "must return a distribution"),
    "too few years": (supplying(lambda x, r: (r.rough + x)[:30]), "must cover 40 years"),
    "no ages": (supplying(lambda x, r: np.exp(x)), "must cover .* 5 ages"),
    "negative table": (supplying(lambda x, r: x - r.rough), "from 0 up"),
    "missing column": (changed(Eggs, columns=("count", "hauls")), "lacks the column 'hauls'"),
    "columns as text": (changed(Eggs, columns="count"), "`columns` to a tuple"),
    "no observed": (Unobserved(), "set `observed`"),
    "unknown observed": (changed(Eggs, observed="eggs"), "set `observed`"),
    "no can_supply": (Idle(), "set `can_supply`"),
    "can_supply as text": (changed(Drift, can_supply="natural_mortality"), "set `can_supply`"),
    "no density": (changed(Eggs, density=lambda *_: []), "'walk' are in no term"),
    "a bare term": (with_density(lambda x, sd: Term(x, sd)), "a list of terms"),
    "no density after the data": (
        with_density(lambda x, sd: [Term(np.diff(x[:30]), sd)]),
        "leaves some states free",
    ),
    "a field with no constant": (with_density(field), "does not integrate to one"),
    "a residual in other units": (
        with_density(lambda x, sd: [Term(np.diff(x) / sd)]),
        "does not integrate to one",
    ),
    "a flat field": (
        with_density(lambda x, sd: [Term(x[1:], sd)], is_normalised=False),
        "leave no state flat",
    ),
    "repeated residuals": (
        with_density(lambda x, sd: [Term(x, sd * np.ones((3, 1)))]),
        "would repeat",
    ),
    "state named like a parameter": (
        changed(Drift, states=lambda _, role: {"sd": States(role.years, role.rough)}),
        "'sd' names both",
    ),
    "bare states": (changed(Drift, states=lambda _, role: {"walk": role.rough}), "return a dict"),
    "too few starts": (
        changed(Drift, states=lambda _, role: {"walk": States(role.years, np.zeros(3))}),
        "a row of `start`",
    ),
    "negative sd of states": (with_density(lambda x, sd: [Term(x, -sd)]), "sd of -0.05"),
    "negative sd": (expecting(lambda v, p: LogNormal(ones(v), -v["sd"])), "an sd above zero"),
    "negative count": (expecting(lambda v, p: Poisson(-ones(v))), "from zero up"),
    "negative size": (expecting(lambda v, p: NegativeBinomial(ones(v), -5.5)), "size above zero"),
    "share above one": (expecting(lambda v, p: Beta(1.15 * ones(v), 10.0)), "between 0 and 1"),
    "few trials": (expecting(lambda v, p: Binomial(3 * ones(v), 2.0)), "below the trials"),
    "a late year": (expecting(lambda v, p: Poisson(p.at(p.numbers, YEARS + 9, 1))), "2027-2032"),
    "an early year": (expecting(lambda v, p: Poisson(p.at(p.numbers, YEARS - 4, 1))), "1993-1994"),
    "an early year by its place": (
        expecting(lambda v, p: Poisson(p.spawning_biomass[YEARS - 4 - p.years[0]])),
        "before the model's first year",
    ),
    "a year as a place": (expecting(lambda v, p: Poisson(p.numbers[YEARS, 0])), "IndexError"),
}


@pytest.mark.parametrize("slip", SLIPS)
def test_a_slip_is_refused_by_the_check(slip):
    component, cause = SLIPS[slip]
    with pytest.raises(ff.FishframeError, match=cause) as refusal:
        model_for(stock(), 0, settings(component))
    assert f"'{component.name}'" in str(refusal.value)


def test_the_command_gives_the_refusal(tmp_path):
    source = """
        import numpy as np

        class Floor(Observation):
            name, columns, observed = "eggs", ("count",), "count"

            def expect(self, values, rows, population):
                return Poisson(np.maximum(population.at(population.numbers, rows["year"], 1), 1))

        COMPONENTS = [Floor]
    """
    install_plugin(tmp_path / "site", "eggs", source)
    model = '[model]\nestimator = "state-space"\nobservations = ["eggs"]'
    study = write_study(tmp_path / "study", stock(), model)
    done = fishframe("check", study, env=with_path(tmp_path / "site"))
    assert done.returncode and "Traceback" not in done.stderr
    assert re.search(r"'eggs'.*`maximum`.*eggs\.py", done.stderr, re.S)


def test_a_form_of_mortality_beside_a_process_is_said_not_to_be_estimated():
    steady = with_density(lambda x, sd: [Term(x, sd)])
    for form, is_said in (("constant", True), ("given", False)):
        result = ff.assess(stock(), **settings(steady), natural_mortality=form)
        assert ("are not estimated" in result.attrs["warnings"]) == is_said


SOUND = {
    "observation": Eggs(),
    "walk": Drift(),
    "walk of the slope": with_density(lambda x, sd: [Term(np.diff(x, 2), sd)]),
    "field": with_density(field, is_normalised=False),
    "prior": with_density(lambda x, sd: [Term(x, sd), Term(np.log(sd / 0.1), 0.5)]),
    "own constant": with_density(lambda x, sd: [Term(x / sd, log_density=-np.log(sd))]),
    "backward": with_density(lambda x, sd: [Term(x[:-1] - x[1:] / 2, sd), Term(x[-1:], sd)]),
}


@pytest.mark.parametrize("name", SOUND)
def test_a_sound_component_is_accepted(name):
    model = model_for(stock(), 0, settings(SOUND[name]))
    assert SOUND[name] in [*model.observations.values(), *model.biology.values()]
