"""Forms that an outsider may well write give the right numbers, or a message that says why not."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

import fishframe as ff
from fishframe.interfaces import Parameter, Recruitment
from fishframe.testing import checks
from fishframe_builtin.recruitment import BevertonHolt, HockeyStickRecruitment

QUICK = {"draws": 20, "years": 30, "limit": 150_000}


class Trend(Recruitment):
    name = "trend"
    origin: str

    def parameters(self, years):
        return [Parameter("a", 1.0, 1e-3, 1e3, log=True), Parameter("t", 0.0, -0.3, 0.3)]

    def median(self, values, parents, years):
        origin = {"fixed": 2005, "first": years[0], "mean": years.mean()}[self.origin]
        return values["a"] * np.exp(values["t"] * (years - origin)) * parents**0.3


@pytest.mark.parametrize("origin", ["first", "mean"])
def test_a_trend_gives_the_same_advice_wherever_it_is_centred(surveyed_result, origin):
    found, wanted = (
        ff.forecast(surveyed_result, recruitment=Trend(origin=it), draws=50)
        for it in (origin, "fixed")
    )
    assert_allclose(found["recruits"], wanted["recruits"], rtol=1e-3)
    assert "changes with the year" in found.attrs["warnings"]


def test_a_parameter_for_each_year_fits_and_the_last_one_goes_on(surveyed_stock):
    class Yearly(Recruitment):
        name = "yearly"

        def parameters(self, years):
            factors = np.linspace(1.2, 0.8, len(years))
            return [Parameter("e", factors, 0.1, 10.0, labels=list(years), fixed=True)]

        def median(self, values, parents, years):
            return values["e"] * np.ones_like(parents)

    found = ff.assess(surveyed_stock, estimator="state-space", recruitment=Yearly())
    expected = found["expected_recruits"].values[1:] / found.attrs["typical_recruits"]
    assert_allclose(expected, np.linspace(1.2, 0.8, 20)[:-1])
    assert_allclose(found["predicted_recruits"][-1], 0.8 * found.attrs["typical_recruits"], 1e-4)


def test_a_breakpoint_is_a_spawning_biomass_without_being_declared_one(surveyed_result):
    class Stick(Recruitment):
        name = "stick"
        breakpoint = "b"
        parameters = HockeyStickRecruitment.parameters
        median = HockeyStickRecruitment.median

    found, wanted = (
        ff.msy(surveyed_result, recruitment=it, **QUICK) for it in (Stick(), "hockey-stick")
    )
    assert found["f_lim"].item() == pytest.approx(wanted["f_lim"].item(), rel=0.01)


def test_depensation_is_not_taken_for_a_lack_of_density_dependence(surveyed_result):
    class Depensatory(Recruitment):
        name = "depensatory"

        def parameters(self, years):
            return [Parameter("a", 1.0, 1e-3, 1e3, log=True)]

        def median(self, values, parents, years):
            return values["a"] * parents**4 / (parents**4 + 0.3**4)

    assert not json.loads(
        ff.msy(surveyed_result, recruitment=Depensatory(), **QUICK).attrs["alarms"]
    )


@pytest.mark.parametrize(
    ("median", "cause"),
    [
        (lambda parents: parents[..., 1:], "shape of `parents`"),
        (lambda parents: 1.0, "shape of `parents`"),
        (lambda parents: None, "shape of `parents`"),
        (lambda parents: -parents, "'wrong' g.* median"),
    ],
)
def test_a_wrong_median_is_refused_by_name(surveyed_stock, surveyed_result, median, cause):
    class Wrong(BevertonHolt):
        name = "wrong"

        def median(self, values, parents, years):
            return median(parents)

    with pytest.raises(ff.PluginError, match=cause):
        ff.assess(surveyed_stock, estimator="state-space", recruitment=Wrong())
    with pytest.raises(ff.PluginError, match=cause):
        ff.forecast(surveyed_result, recruitment=Wrong(), draws=10)


def test_mistakes_in_the_class_are_named(surveyed_stock, surveyed_result):
    with pytest.raises(ff.PluginError, match='must be "spawners" or "recruits"'):
        type("Ssb", (BevertonHolt,), {"follows": "ssb", "__module__": __name__})

    class Unknown(BevertonHolt):
        breakpoint = "c"

    with pytest.raises(ff.PluginError, match="no parameter 'c'"):
        ff.forecast(surveyed_result, recruitment=Unknown(), draws=10)

    class Misspelt(BevertonHolt):
        def rouned(self, values, parents, years): ...

    with pytest.raises(AssertionError, match="Did you mean `rounded`"):
        checks(Misspelt())["parameters_are_well_formed"]()

    class Unnamed(Recruitment):
        parameters, median = BevertonHolt.parameters, BevertonHolt.median

    with pytest.raises(ff.PluginError, match="Unnamed needs a `name`"):
        ff.assess(surveyed_stock, estimator="state-space", recruitment=Unnamed())
