import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy.stats import norm

import fishframe as ff
from fishframe.interfaces import share_caught
from fishframe.study.api.assessment import fit as fit_model
from fishframe.study.api.assessment import model_for
from tests.plugins.kafka.stocks import absolute, fit, relative, said, width

VARIANTS = [
    {},
    {"errors": "absolute"},
    {"loss": "squared"},
    {"loss": "squared", "errors": "absolute"},
    {"terminal": "logistic", "fix": {"a50": 11}},
]


def estimates(result):
    return result["parameter_value"].to_series().to_dict()


def test_it_is_the_default_for_indices_and_estimates_a_constant_mortality():
    result = ff.assess(relative().drop_vars("natural_mortality"), starts=1)
    assert "natural_mortality.m" in estimates(result)
    assert "Natural mortality is estimated" in said(result)


def test_the_ages_add_up_to_the_filtered_total_and_the_result_survives_a_file(tmp_path):
    result = fit(absolute())
    assert_allclose(result["abundance"].sum("age"), result["total_abundance"])
    assert all("long_name" in result[name].attrs for name in result.variables)
    result.to_netcdf(tmp_path / "result.nc", engine="h5netcdf")
    with xr.open_dataset(tmp_path / "result.nc") as stored:
        xr.testing.assert_equal(stored, result)


def test_before_the_first_index_the_filter_returns_the_cohort_analysis():
    early = fit(absolute()).isel(year=slice(5))
    assert_allclose(early["total_abundance"], early["unfiltered_total_abundance"])
    assert early["weighted_index"].isnull().all()


def test_the_result_says_where_its_scale_comes_from():
    known, unknown = fit(absolute(), catch_timing=0.2), fit(relative())
    assert known.attrs["scale_from"] == "known catchability"
    assert f"{known.attrs['reported_catch_share']:.0%} of the catch" in said(known, "notes")
    assert unknown.attrs["scale_from"] == "reported catch"
    assert "comes from the reported catch" in said(unknown, "notes")
    assert np.isnan(unknown.attrs["reported_catch_share"])


def test_an_estimated_catchability_centres_its_index_and_counts_as_a_parameter():
    result = fit(relative(), young_cohorts=0)
    logs = np.log(result["scaled_index"] / result["unfiltered_total_abundance"])
    assert_allclose(logs.mean("year"), 0, atol=1e-12)
    assert result.attrs["n_parameters"] == 1 + 1 + 3 + 3
    assert result.attrs["aic"] == pytest.approx(2 * result.attrs["objective"] + 16)


@pytest.mark.parametrize("deplete", [False, True])
@pytest.mark.parametrize("measures", ["numbers", "biomass", "spawning-biomass", "eggs"])
def test_an_index_counts_what_it_measures(measures, deplete):
    stock = absolute().sel(source=["trawl"])
    stock = stock.assign(measures=("source", [measures]), first_age=("source", [8]))
    result = fit(stock, young_cohorts=0, catch_timing=0.2, deplete=deplete)
    weight, mature = stock["stock_weight"], stock["maturity"]
    unit = {"numbers": 1, "biomass": weight, "spawning-biomass": weight * mature, "eggs": mature}
    total = result["unfiltered_total_abundance"]
    numbers = result["abundance"] * total / result["total_abundance"]
    present = numbers - deplete * stock["catch"] / 0.7**0.2
    expected = 1e-6 * 0.7**0.5 * (unit[measures] * present).sel(age=slice(8, None)).sum("age")
    assert_allclose((stock["index"] / result["scaled_index"] * total)[0, 5:], expected[5:])


def test_with_one_source_the_likelihood_is_that_of_the_reported_residuals():
    result = fit(absolute().sel(source=["cpue"]), terminal="logistic", fix={"a50": 11})
    seen = result.isel(series=0, year=slice(5, None))
    sd = (seen["observed"] - seen["one_step"]) / seen["standardised_residual"]
    log_density = norm.logpdf(seen["observed"], seen["one_step"], sd) + np.log(seen["observed"])
    assert result.attrs["negative_log_likelihood"] == pytest.approx(-log_density.sum().item())


@pytest.mark.parametrize(("loss", "reduce"), [("squared", np.nansum), ("median", np.nanmedian)])
def test_the_papers_losses_are_reported_and_have_no_aic(loss, reduce):
    result = fit(absolute(gap_probability=0.2), loss=loss)
    misfits = np.log(result["observed"] / result["one_step"]).values ** 2
    assert result.attrs["loss"] == pytest.approx(reduce(result["source_weight"].values * misfits))
    assert result.attrs["likelihood_of"] == ""
    assert np.isnan(result.attrs["aic"])


def test_the_intervals_of_the_squared_loss_do_not_depend_on_the_scale_of_its_noises():
    noises = [{"process_cv": cv, "index_cv": 2 * cv} for cv in (0.05, 0.2)]
    small, large = (fit(absolute(), loss="squared", fix=fix) for fix in noises)
    # The first total's variance does not scale with them, and takes a few indices to forget.
    assert_allclose(*(width(r, "total_abundance")[12:] for r in (small, large)), rtol=0.1)


@pytest.mark.parametrize("options", VARIANTS, ids=str)
def test_units_change_no_rate_and_no_verdict(options):
    stock = relative()
    rescaled = stock.assign(catch=stock["catch"] * 1e6, index=stock["index"] * [[1e-6], [1e6], [1]])
    plain, scaled = fit(stock, **options), fit(rescaled, **options)
    for name in ("fishing_mortality", "source_weight", "parameter_value"):
        assert_allclose(scaled[name], plain[name], rtol=1e-3)
    assert_allclose(scaled["biomass_upper"], 1e6 * plain["biomass_upper"], rtol=1e-3)
    assert scaled.attrs["objective"] == pytest.approx(plain.attrs["objective"], abs=1e-5)
    assert (said(scaled), scaled.attrs["converged"]) == (said(plain), 1)


@pytest.mark.parametrize("options", VARIANTS, ids=str)
def test_fixing_parameters_at_their_estimates_keeps_the_objective(options):
    stock = absolute()
    model = model_for(stock, 0, {"estimator": {"use": "kafka", **options}, "starts": 2})
    result = fit_model(stock, model)
    values = estimates(result)
    for fixed in [*({name: value} for name, value in values.items()), values]:
        again = fit_model(stock, model.with_parameters("fix", fixed))
        assert again.attrs["objective"] == pytest.approx(result.attrs["objective"], abs=1e-4)


def test_the_terminal_rate_widens_the_latest_intervals_most():
    free = fit(relative(), catch_timing=0.5, young_cohorts=0, fix={"process_cv": 0.02})
    held = {name.partition(".")[2]: value for name, value in estimates(free).items()}
    fixed = fit(relative(), catch_timing=0.5, young_cohorts=0, fix=held)
    added = width(free, "spawning_biomass") - width(fixed, "spawning_biomass")
    assert added[-1] > 0.1
    assert added[-1] > 5 * added[8]


def test_assumed_recruits_are_labelled_and_less_certain():
    result = fit(absolute(), young_cohorts=3)
    assert list(result["year"][result["recruits_assumed"]]) == [2018, 2019, 2020]
    assert "recruits of 2018-2022 are assumed" in said(result, "notes")
    assert width(result, "recruits")[-3:].min() > width(result, "recruits")[5:-3].max()


def test_baranovs_equation_gives_back_the_last_catch():
    last = fit(relative()).isel(year=-1)
    share = share_caught(last["natural_mortality"].values, last["fishing_mortality"].values)
    # Fishing all year is not quite fishing at midyear.
    assert last["abundance"].values @ share == pytest.approx(last["catch"].sum().item(), rel=0.03)


@pytest.mark.parametrize("form", ["lorenzen", {"use": "u-shaped", "young_ages": 0}], ids=str)
def test_a_form_that_holds_a_constant_mortality_fits_no_worse(form):
    constant = fit(absolute(), {"natural_mortality": "constant"})
    richer = fit(absolute(), {"natural_mortality": form, "starts": 3})
    assert richer.attrs["objective"] < constant.attrs["objective"] + 0.05


@pytest.mark.parametrize("errors", ["proportional", "absolute"])
def test_replicates_have_the_fitted_noise_and_the_same_gaps(errors):
    stock = absolute(gap_probability=0.2)
    noises = {"index_cv[eggs]": 0.1, "index_cv[cpue]": 0.3, "process_cv": 0.05}
    model = model_for(stock, 0, {"estimator": {"use": "kafka", "errors": errors, "fix": noises}})
    result, rng = fit_model(stock, model), np.random.default_rng(0)
    replicates = [model.estimator.simulate(stock, model, result, rng) for _ in range(40)]
    new, truth = (
        xr.concat(part, "draw", data_vars="all") for part in zip(*replicates, strict=True)
    )
    assert (new["index"].isnull() == stock["index"].isnull()).all()
    assert (new["catch"] == stock["catch"]).all()
    assert (truth["total_abundance"].std("draw")[1:] > 0).all()
    expected = stock["index"] / result["scaled_index"] * truth["total_abundance"]
    size = expected if errors == "proportional" else stock["index"].mean("year")
    spread = np.sqrt((((new["index"] - expected) / size) ** 2).mean(["draw", "year"]))
    assert_allclose(spread.sel(source=["eggs", "cpue"]), [0.1, 0.3], rtol=0.15)
