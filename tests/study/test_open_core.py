"""What an outsider can add without touching the core: slots, kinds, diagnostics and hooks."""

import json

import numpy as np
import pytest
import xarray as xr

import fishframe as ff
from fishframe.interfaces import (
    Diagnostic,
    Estimator,
    Label,
    Noise,
    Parameter,
    ParameterSet,
    ResultDiagnostic,
    Series,
    Slot,
    build_result,
    fit_parameters,
    last_year,
    series_labels,
)
from fishframe.output.report import rebuild_report
from fishframe.registry import catalogue
from fishframe.study.settings.plan import plan, read_data
from fishframe.testing.tools import sample_stock
from tests.support import QUICK, write_study

pytestmark = pytest.mark.usefixtures("site", "no_figures")


class Persistence(Estimator):
    """Each survey value is q times the year before's. Its names are plain text."""

    name = "persistence"
    needs = ("catch", "index_at_age")
    uses = ("survey_noise", "optimiser")

    def names(self, source, age):
        return f"{source} age {age}", f"{source},{age}"

    def estimate(self, whole, model):
        stock = whole.sel(year=slice(None, last_year(whole)))
        table = whole["index_at_age"].stack(series=("source", "age")).dropna("series", how="all")
        series, labels = zip(*(self.names(*it) for it in table["series"].values), strict=True)
        values, years = table.values.T, stock.sizes["year"]
        own = [Parameter("q", 1.0, 0.1, 10.0, labels=labels, log=True)]
        parameters = ParameterSet.of(estimator=(self, own))
        steps = np.diff(np.log(values))
        fit = fit_parameters(
            lambda q: np.nansum((steps - np.log(q)[:, None]) ** 2), parameters, model
        )
        ahead = np.column_stack([np.full(len(values), np.nan), values * fit.vector[:, None]])
        ones = np.ones(stock["catch"].shape)
        return build_result(
            stock,
            abundance=np.array([ones, 2 * ones, 3 * ones]),
            natural_mortality=ones,
            fishing_mortality=ones,
            series=Series(series, values[:, :years], *[ahead[:, :years]] * 2, ahead[:, years:]),
            fit=fit,
            likelihood_of=None,
        )


class Labelled(Persistence):
    """The same, with names that no parser could read."""

    name = "labelled"

    def names(self, source, age):
        text = f"{source[::-1]}/{age}"
        series = Label(text, type="index_at_age", source=source, age=age)
        return series, Label(text, source=source, age=age)


@pytest.fixture(scope="module")
def surveyed():
    """Q1 runs a year ahead of the catch, and Q3 ends a year before it."""
    stock = sample_stock()
    survey = stock["abundance"].sel(age=[1, 2])
    indices = {"Q1": survey, "Q3": 2 * survey[:-2]}
    return ff.read_stock(catch=stock["catch"][:-1], indices=indices)


@pytest.mark.parametrize("estimator", [Persistence, Labelled])
def test_a_hindcast_is_scored_only_on_what_the_peel_hid(surveyed, estimator):
    found = ff.hindcast(surveyed, 2, estimator=estimator)
    labels = series_labels(ff.assess(surveyed, estimator=estimator))
    assert [(it.type, it.source, it.age) for it in labels[1:3]] == [
        ("index_at_age", "Q1", 2),
        ("index_at_age", "Q3", 1),
    ]
    assert found["hindcast_year"].values[1:3].tolist() == [[2016, 2015], [2014, 2013]]
    assert found["outcome"][1, 0] == surveyed["index_at_age"].loc["Q1", 2016, 2]
    assert np.isfinite(found["mase"]).all()


@pytest.mark.parametrize(
    "estimator", [Persistence(fix={"q[Q1,1]": 1}), Labelled(fix={"q[1Q/1]": 1})]
)
def test_leaving_a_source_out_drops_the_settings_of_its_ages(surveyed, estimator):
    found = ff.leave_one_out(surveyed, estimator=estimator)
    assert found["left_out"].values.tolist() == ["Q1", "Q3"]


def test_a_source_named_as_a_year_keeps_its_setting_in_a_peel():
    stock = ff.simulate("unreported-catch", seed=1)[0].assign_coords(source=["2030", "b", "c"])
    held = {"use": "kafka", "fix": {"index_cv[2030]": 1.5}}
    peeled = ff.retrospective(stock, 1, estimator=held)["objective"].item()
    alone = ff.assess(stock.isel(year=slice(-1)), estimator=held).attrs["objective"]
    assert peeled == pytest.approx(alone, abs=1e-3)


def test_a_slot_takes_its_own_key_then_its_shorthand_then_its_default(surveyed):
    def noise(**keys):
        result = ff.assess(surveyed, estimator=Persistence, **keys)
        return json.loads(result.attrs["model"])["survey_noise"]["use"]

    assert noise() == "gaussian"
    assert noise(noise="laplace") == "laplace"
    assert noise(noise="laplace", survey_noise="student-t") == "student-t"


@pytest.mark.parametrize(
    ("uses", "message"),
    [
        (("growth",), "Declare it as a `Slot`"),
        ((Slot("seed", Noise, "gaussian"),), "another meaning"),
        ((Slot("optimiser", Noise, "gaussian"),), "another meaning"),
    ],
)
def test_a_wrong_declaration_is_refused_when_it_is_registered(uses, message):
    with pytest.raises(ff.PluginError, match=message):
        ff.register(type("Wrong", (Persistence,), {"uses": uses, "__module__": __name__}))


def test_a_setting_with_no_effect_is_told_unless_it_is_shared(tmp_path):
    text = """
        [model]
        fishing_mortality = "free"
        [models.quiet]
        estimator = "kafka"
        [models.told]
        estimator = "kafka"
        survey_noise = "laplace"
        """
    path = write_study(tmp_path, sample_stock(), text)
    models = plan(path, *read_data(path)).models
    assert not models["quiet"].warnings
    (warning,) = models["told"].warnings
    assert "`survey_noise` has no effect" in warning
    result = ff.assess(sample_stock(), estimator="kafka", fishing_mortality="free")
    assert "`fishing_mortality` has no effect" in result.attrs["warnings"]


def test_any_estimator_can_share_a_fit_and_start_a_refit_from_the_full_one(tmp_path, surveyed):
    seen = []

    @ff.register
    class Sharing(Persistence):
        name = "sharing"

        def sharing_key(self, model):
            return "all"

        def fit_shared(self, stock, model):
            seen.append("shared")
            return 7

        def estimate(self, stock, model):
            seen.append(model.shared or model.earlier["year"].values[-1])
            return super().estimate(stock, model)

    text = "[model]\nestimator = 'sharing'\n[compare]\nstarts = [1, 2]\n"
    ff.run(write_study(tmp_path, surveyed, text + "[diagnostics]\nretrospective = 1"), jobs=1)
    assert seen == ["shared", 7, 7, 2015, 2015]


class Spread(ResultDiagnostic):
    """The sd of the residuals."""

    name = "spread"
    tables = {"spread": ("series",)}  # noqa: RUF012
    most: float = 5.0

    def derive(self, result):
        return xr.Dataset({"sd": result["standardised_residual"].fillna(0).std("year")})

    def scores(self, result, dataset):
        return {"largest_sd": dataset["sd"].max()}

    def warnings(self, result, dataset):
        return ["Too wide."] * bool(dataset["sd"].max() > self.most)


def test_a_diagnostics_verdicts_outlive_its_plugin(tmp_path, small_stock):
    ff.register(Spread)
    ff.run(write_study(tmp_path, small_stock, QUICK + "[diagnostics]\nspread = { most = 0.1 }"))
    catalogue.cache_clear()
    page = rebuild_report(tmp_path / "results").read_text(encoding="utf-8")
    assert "Too wide." in page and "largest sd" in page
    assert ff.compare(ff.load(tmp_path / "results"))["largest_sd"].item() > 0.1


@pytest.mark.parametrize("fault", ["obstacle", "jobs", "collect", "warnings", "labels"])
def test_a_broken_diagnostic_costs_only_its_own_dataset(tmp_path, small_stock, fault):
    members = {fault: lambda *_: 1 / 0}
    if fault == "labels":
        members = {"collect": lambda *_: xr.Dataset(coords={"year": [1]})}
    assert issubclass(ff.register(type("Broken", (Spread,), members)), Diagnostic)
    tree = ff.run(write_study(tmp_path, small_stock, QUICK + "[diagnostics]\nspread = true"))
    assert list(tree["model"].children) == ["runs_test"]
    reason = json.loads(tree.attrs["study"])["gaps"]["model"]["spread"]
    assert ("whose labels differ" if fault == "labels" else "ZeroDivisionError") in reason


def test_a_diagnostic_cannot_overwrite_another_table(tmp_path, small_stock):
    ff.register(type("Greedy", (Spread,), {"tables": {"totals": ("series",)}}))
    with pytest.raises(ff.PluginError, match=r"cannot write 'totals\.csv'"):
        ff.run(write_study(tmp_path, small_stock, QUICK + "[diagnostics]\nspread = true"))
