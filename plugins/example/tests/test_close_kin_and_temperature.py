import html
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fishframe as ff
from fishframe.testing import conformance_tests
from fishframe_example import CloseKin, Temperature

HERE = Path(__file__).parent
test_close_kin_conforms = conformance_tests(CloseKin(), sample=HERE / "close_kin.csv")
test_temperature_conforms = conformance_tests(Temperature(), sample=HERE / "temperature.csv")

YEARS, AGES = np.arange(1985, 2025), np.arange(1, 9)
WEIGHT, MATURITY = 0.3 * AGES**1.3, np.array([0, 0.1, 0.5, 0.9, 1, 1, 1, 1])
EFFECT = 0.3

STUDY = f"""
[data]
catch = "catch.csv"
indices = {{ survey = "survey.csv" }}
stock_weight = {WEIGHT.tolist()}
maturity = {MATURITY.tolist()}
natural_mortality = 0.3
plus_group = true
tables = {{ close-kin = "close-kin.csv", temperature = "temperature.csv" }}

[model]
estimator = "state-space"
observations = ["close-kin"]

[models.constant]

[models.warming]
biology = {{ natural_mortality = {{ use = "temperature", usual = 8 }} }}

[diagnostics]
retrospective = 2
self_test = 2

[forecast]
"""


def simulated(seed, bias=1.0):
    """The tables of a stock whose M follows the temperature, and its true spawning biomass."""
    rng = np.random.default_rng(seed)
    temperature = rng.normal(8, 1, len(YEARS))
    natural = 0.3 * np.exp(EFFECT * (temperature - 8))[:, None]
    steps = rng.normal(0, 0.08, (len(YEARS), 1)) + rng.normal(0, 0.03, (len(YEARS), 7))
    fishing = (0.3 * np.minimum(AGES[:7] / 4, 1) * np.exp(steps.cumsum(axis=0)))[:, [*range(7), 6]]
    total = natural + fishing
    numbers = np.tile(2000 * np.exp(-0.5 * (AGES - 1)), (len(YEARS), 1))
    for year in range(1, len(YEARS)):
        left = numbers[year - 1] * np.exp(-total[year - 1])
        aged = [numbers[year - 1, 0], *left[:-2], left[-2] + left[-1]]
        numbers[year] = aged * rng.lognormal(0, [0.2, *[0.05] * 7])
    catch, spawners = numbers * fishing / total * -np.expm1(-total), numbers @ (WEIGHT * MATURITY)

    kin = pd.MultiIndex.from_product([YEARS[-12:], [5, 6, 7], [1, 2]], names=["year", "age", "lag"])
    kin = kin.to_frame(index=False).assign(comparisons=5e6)
    lag = kin.pop("lag")
    kin["birth_year"] = kin["year"] - lag
    share = (WEIGHT * MATURITY)[kin["age"] - lag - 1] / spawners[kin["birth_year"] - YEARS[0]]
    kin["pairs"] = rng.poisson(bias * kin["comparisons"] * 2 * share / 1000)

    def seen(table):
        noisy = table * rng.lognormal(0, 0.1, table.shape)
        return pd.DataFrame(noisy, pd.Index(YEARS, name="year"), AGES).reset_index()

    # The last year has no temperature yet.
    temperatures = pd.DataFrame({"year": YEARS, "temperature": temperature})[:-1]
    tables = {"catch": seen(catch), "survey": seen(numbers / 100), "close-kin": kin}
    return tables | {"temperature": temperatures}, spawners


def fitted(tables, close_kin):
    stock = ff.read_stock(
        catch=tables["catch"],
        indices={"survey": tables["survey"]},
        stock_weight=WEIGHT,
        maturity=MATURITY,
        natural_mortality=0.3,
        plus_group=True,
        tables={name: tables[name] for name in ("close-kin", "temperature")},
    )
    biology = {"natural_mortality": Temperature(usual=8)}
    result = ff.assess(stock, estimator="state-space", observations=[close_kin], biology=biology)
    assert result.attrs["converged"]
    return result


def estimates(results, name):
    return [float(it["parameter_value"].sel(parameter=name)) for it in results]


def assert_unbiased(found, truth, precision):
    """The mean is within three of its standard errors, and that error is small."""
    error = np.std(found, ddof=1) / np.sqrt(len(found))
    assert error < precision
    assert np.mean(found) == pytest.approx(truth, abs=3 * error)


def test_the_effect_of_the_temperature_and_the_size_of_the_stock_are_recovered():
    stocks = [simulated(seed) for seed in range(10)]
    results = [fitted(tables, CloseKin()) for tables, _ in stocks]
    assert_unbiased(estimates(results, "biology.natural_mortality.effect"), EFFECT, 0.02)
    pairs = zip(results, stocks, strict=True)
    assert_unbiased(
        [np.log(it["spawning_biomass"][-1] / true[-1]) for it, (_, true) in pairs], 0, 0.03
    )
    # M is far less sure in the year that has no temperature.
    width = np.log(results[0]["natural_mortality_upper"] / results[0]["natural_mortality_lower"])
    assert width[-1, 0] > 3 * width[:-1, 0].median()


def test_a_bias_in_the_pairs_is_recovered():
    results = [fitted(simulated(it, bias=1.5)[0], CloseKin(start={"bias": 1})) for it in range(10)]
    assert_unbiased(estimates(results, "observations.close-kin.bias"), 1.5, 0.06)


def test_both_reach_the_report_in_two_processes(tmp_path):
    for name, table in simulated(0)[0].items():
        table.to_csv(tmp_path / f"{name}.csv", index=False)
    (tmp_path / "study.toml").write_text(STUDY)

    command = [sys.executable, "-m", "fishframe", "run", "study.toml", "--jobs", "2"]
    subprocess.run(command, cwd=tmp_path, check=True)

    results = ff.load(tmp_path / "results")
    assert ff.compare(results)["aic"].idxmin() == "warming"
    warming = results["warming"]
    assert {"retrospective", "self_test", "forecast"} <= set(warming.children)
    assert (warming["datum_source"] == "close-kin").sum() == 72
    report = html.unescape((tmp_path / "results" / "report.html").read_text(encoding="utf-8"))
    for words in ("close-kin", "biology.natural_mortality.effect"):
        assert words in report
    assert "could not be" not in report
