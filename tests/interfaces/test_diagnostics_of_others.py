"""An author's slip in a diagnostic must not change any other number, or pass unnoticed."""

import json
from functools import partial

import pytest
import xarray as xr

import fishframe as ff
from fishframe.interfaces import Diagnostic
from fishframe.output.numbers import comparison_text


class Plain(Diagnostic):
    """Gives back its labels."""

    name = "plain"

    def jobs(self, fitted):
        return [(label, partial(float, label)) for label in (1, 2)]

    def collect(self, fitted, outcomes):
        return xr.Dataset({"value": ("label", list(outcomes.values()))})


def changed(**members):
    return type("Changed", (Plain,), members | {"__module__": __name__})()


@pytest.fixture
def diagnose(small_stock):
    return partial(ff.diagnose, small_stock, natural_mortality="constant", jobs=1)


def test_a_shallow_copy_cannot_change_the_stock(small_stock, diagnose):
    def double(stock, deep):
        stock.copy(deep=deep)["catch"].loc[2005] *= 2
        return 1.0

    def jobs(self, fitted):
        return [(deep, partial(double, fitted.stock, deep)) for deep in (False, True)]

    before = small_stock.copy(deep=True)
    with pytest.warns(UserWarning, match=r"False: .*copy\(deep=True\)"):
        assert diagnose(changed(jobs=jobs))["value"].values.tolist() == [1.0]
    xr.testing.assert_identical(small_stock, before)


def test_two_jobs_with_one_label_are_refused(diagnose):
    with pytest.raises(ff.PluginError, match="same label, 1"):
        diagnose(changed(jobs=lambda self, fitted: [(1, float), (1, int)]))


def test_one_sentence_is_one_warning(diagnose):
    found = diagnose(changed(warnings=lambda *_: "Too big."))
    assert json.loads(found.attrs["warnings"]) == ["Too big."]


def test_a_score_cannot_take_the_place_of_another_column(diagnose, small_result):
    with pytest.raises(ff.PluginError, match="score 'aic'"):
        diagnose(changed(scores=lambda *_: {"aic": 1}))
    dataset = diagnose(changed(scores=lambda *_: {"AIC": 1}))
    model = xr.DataTree(small_result, {"plain": xr.DataTree(dataset)})
    row = comparison_text(ff.compare({"model": model})).iloc[0]
    assert (row["AIC"], row["AIC (score)"]) == (f"{small_result.attrs['aic']:.2f}", "1.00")


def test_a_main_option_must_exist():
    with pytest.raises(ff.PluginError, match="main_option"):
        changed(main_option="yeers")
