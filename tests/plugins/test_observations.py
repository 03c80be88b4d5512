"""The built-in observations, against plain calculations that share no code with them."""

from math import exp

import numpy as np
import pytest
from scipy import stats

import fishframe as ff
from fishframe.interfaces import Population, with_rows
from fishframe_builtin.observations import Larvae, Tags

RNG = np.random.default_rng(0)
YEARS, AGES = np.arange(2000, 2006), np.arange(1, 5)
NUMBERS = RNG.uniform(500, 2000, (6, 4))
BIOLOGY = {
    "natural_mortality": np.full((6, 4), 0.2),
    "stock_weight": RNG.uniform(0.5, 2, (6, 4)),
    "maturity": np.full((6, 4), 0.5),
    "f_before_spawning": np.zeros((6, 4)),
    "m_before_spawning": np.zeros((6, 4)),
}
POPULATION = Population(YEARS, AGES, NUMBERS, np.full((6, 4), 0.3), BIOLOGY)


def table(names, *rows):
    columns = zip(*rows, strict=True)
    return {name: np.array(it) for name, it in zip(names.split(), columns, strict=True)}


def log_density(term):
    if term.residual is None:
        return term.log_density.sum()
    return stats.norm.logpdf(term.residual, scale=term.sd).sum()


def named(observation, rows, **values):
    """Parameters as the model passes them, from their values by label."""
    return {
        it.name: np.array([values[it.name][label] for label in it.labels])
        for it in observation.parameters(rows, POPULATION)
        if it.labels
    }


TAGS = table(
    "year release_year release_age released scanned recaptured type",
    (2002, 2000, 2, 900.0, 2e4, 7.0, "steel"),
    (2003, 2000, 2, 900.0, 1e4, 0.0, "steel"),
    (2003, 2001, 9, 400.0, 5e4, 12.0, "rfid"),
)
LARVAE = table(
    "year component week index",
    (2001, "north", 36, 40.0),
    (2001, "north", 38, 90.0),
    (2001, "bank", 40, 15.0),
    (2002, "coast", 2, 33.0),
    (2004, "coast", 1, 20.0),
    (2004, "coast", 3, 51.0),
    (2004, "north", 38, 70.0),
    (2004, "south", 5, 8.0),
)


@pytest.mark.parametrize("unit", [1000, 1e6])
def test_tags_are_negative_binomial_about_the_share_of_their_cohort(unit):
    survival, extra = {"steel": 0.4, "rfid": 0.15}, {"steel": 0.3, "rfid": 2.0}
    tags = Tags(fish_per_unit=unit)
    values = named(tags, TAGS, survival=survival, overdispersion=extra)
    expected = 0
    for _, year, age, released, scanned, count, kind in zip(*TAGS.values(), strict=True):
        mean = survival[kind] * released * scanned / (unit * NUMBERS[year - 2000, min(age, 4) - 1])
        phi = 1 / (1 + extra[kind])
        expected += stats.nbinom.logpmf(count, mean * phi / (1 - phi), phi)
    found = tags.expect(values, TAGS, POPULATION).term(TAGS["recaptured"])
    assert log_density(found) == pytest.approx(expected)


def test_types_of_tag_may_be_numbers_or_absent_and_may_share_a_parameter():
    def elements(tags, rows):
        return [name for it in tags.parameters(rows, POPULATION) for name in it.elements]

    numbered = TAGS | {"type": np.array([1.0, 2.0, 3.0])}
    assert elements(Tags(survival_groups=[[1, 3]], overdispersion_groups="all"), numbered) == [
        "survival[1,3]",
        "survival[2]",
        "overdispersion[all]",
    ]
    untyped = {name: it for name, it in TAGS.items() if name != "type"}
    assert elements(Tags(), untyped) == ["survival[all]", "overdispersion[all]"]


@pytest.mark.parametrize("constant_until", [None, 2003])
def test_larvae_divide_the_spawners_among_components_and_weeks(constant_until):
    larvae, first = Larvae(constant_until=constant_until), constant_until or 2001
    others = ["bank", "coast", "south"]
    sd = {"north": 0.3, "bank": 0.5, "coast": 0.7, "south": 0.9}
    step_sd = {"bank": 0.2, "coast": 0.4, "south": 0.6}
    weeks = {"north,38": 0.8, "coast,2": -0.4, "coast,3": 0.5}
    assert larvae.states(LARVAE, POPULATION)["logit"].years.tolist() == [*range(first, 2005)]
    logits = np.random.default_rng(1).normal(size=(2005 - first, 3))
    values = named(
        larvae, LARVAE, catchability={"all": 0.1}, sd=sd, step_sd=step_sd, week_logit=weeks
    ) | {"logit": logits, "step_correlation": 0.3}

    sds = np.array([step_sd[it] for it in others])
    covariance = np.outer(sds, sds) * (0.3 + 0.7 * np.eye(3))
    expected = stats.multivariate_normal(cov=covariance).logpdf(np.diff(logits, axis=0)).sum()
    for year, name, week, index in zip(*LARVAE.values(), strict=True):
        odds = {"north": 1, **dict(zip(others, np.exp(logits[max(year - first, 0)]), strict=True))}
        all_weeks = 1 + sum(exp(it) for key, it in weeks.items() if key.startswith(name))
        share = odds[name] / sum(odds.values()) * exp(weeks.get(f"{name},{week}", 0)) / all_weeks
        spawners = 0.5 * NUMBERS[year - 2000] @ BIOLOGY["stock_weight"][year - 2000]
        expected += stats.norm.logpdf(np.log(index / (0.1 * spawners * share)), scale=sd[name])
    data = larvae.expect(values, LARVAE, POPULATION).term(LARVAE["index"])
    found = sum(map(log_density, [data, *larvae.density(values, LARVAE)]))
    assert found == pytest.approx(expected)


@pytest.fixture(scope="module")
def simulated():
    return ff.simulate("surveys-at-age", seed=1)


def test_larvae_of_one_component_and_week_are_an_index_of_spawning_biomass(simulated):
    stock, truth = simulated
    spawners = truth["spawning_biomass"]
    index = 0.01 * spawners.values * np.random.default_rng(2).lognormal(0, 0.2, spawners.size)
    rows = {"year": spawners["year"].values, "index": index}
    rows |= {"component": ["all"] * len(index), "week": np.ones(len(index))}
    stock = with_rows(stock, "larvae", rows)
    result = ff.assess(stock, estimator="state-space", observations=["larvae"])
    estimates = result["parameter_value"].to_series()
    assert estimates["observations.larvae.catchability[all]"] == pytest.approx(0.01, rel=0.2)
    assert estimates["observations.larvae.sd[all]"] == pytest.approx(0.2, rel=0.35)


def test_a_fit_finds_the_survival_of_tags(simulated):
    stock, truth = simulated
    numbers = truth["abundance"].isel(year=slice(-2), age=slice(1, 5)).to_series()
    year, age = (numbers.index.get_level_values(it).values for it in ("year", "age"))
    # So that 20 are expected back in each row, at a survival of 0.4.
    released = np.full(len(year), 5000.0)
    scanned = 20 * 1000 * numbers.values / (0.4 * released)
    counts = np.random.default_rng(3).negative_binomial(20, 0.5, len(year)).astype(float)
    rows = {"year": year + 1, "release_year": year, "release_age": age, "released": released}
    stock = with_rows(stock, "tags", rows | {"scanned": scanned, "recaptured": counts})
    result = ff.assess(stock, estimator="state-space", observations=["tags"])
    assert result.attrs["converged"]
    survival = result["parameter_value"].sel(parameter="observations.tags.survival[all]")
    assert survival.item() == pytest.approx(0.4, rel=0.15)


@pytest.mark.parametrize(
    ("observation", "rows", "message"),
    [
        (Tags(), TAGS | {"year": TAGS["year"] - 3}, "1999 has a `release_year` after"),
        (Tags(), TAGS | {"scanned": np.zeros(3)}, "none `scanned`"),
        (Tags(), TAGS | {"scanned": TAGS["scanned"] / 1e6}, "more fish `recaptured`"),
        (Tags(), TAGS | {"release_age": np.array(["2", "2", "9+"])}, "'release_age'.*numbers"),
        (Tags(), TAGS | {"type": np.array([1, np.nan, 2])}, "'type' is empty in 1"),
        (Tags(survival_groups=[["stel", "rfid"]]), TAGS, "no 'stel'. Did you mean 'steel'"),
        (Larvae(), LARVAE | {"week": LARVAE["week"] / 2}, "'week'.*whole numbers"),
        (Larvae(reference="nort"), LARVAE, "no 'nort'. Did you mean 'north'"),
        (Larvae(sd_groups=[["bank"], ["bank", "coast"]]), LARVAE, "'bank' twice"),
    ],
)
def test_a_table_or_an_option_that_is_wrong_is_named(observation, rows, message):
    with pytest.raises(ff.FishframeError, match=message):
        observation.parameters(rows, POPULATION)
