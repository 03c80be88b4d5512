import numpy as np
import pytest

import fishframe as ff
from fishframe.interfaces import Parameter, ParameterSet
from fishframe_builtin.mortality import Constant

DECLARED = [
    Parameter("m", 0.2, 0.01, 3, log=True),
    Parameter("shift", 0.0, -1, 1, fixed=True),
    Parameter("f", 0.5, 0.1, 2, labels=[1993, 1994, 1995]),
]


def parameters(**settings):
    return ParameterSet.of(own=(Constant(**settings), DECLARED))


def test_an_elements_setting_wins_over_its_vectors():
    chosen = parameters(start={"f": 1, "f[1995]": 2}, fix={"f[1994]": 0.3})
    assert chosen.names[3] == "own.f[1994]"
    assert chosen.values(chosen.start, "own")["f"].tolist() == [1, 0.3, 2]
    assert chosen.free.tolist() == [True, False, True, False, True]


def test_a_point_holds_the_free_elements_on_their_own_scale():
    chosen = parameters()
    point = chosen.point(chosen.start)
    np.testing.assert_allclose(point, [np.log(0.2), 0.5, 0.5, 0.5])
    np.testing.assert_allclose(chosen.vector(point), chosen.start)


@pytest.mark.parametrize("setting", [{"start": {"shift": 0.1}}, {"bounds": {"shift": (-2, 2)}}])
def test_a_start_or_bounds_frees_a_parameter_that_is_fixed_by_default(setting):
    assert parameters(**setting).free[1]


def test_new_bounds_move_the_default_start_and_may_reach_zero():
    assert parameters(bounds={"m": (0.5, 1)}).start[0] == 0.5
    assert not parameters(bounds={"m": (0, 1)}).log[0]


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ({"fix": {"f[1899]": 1}}, r"no parameter 'f\[1899\]'"),
        ({"fix": {"m": 7}}, "outside its bounds, 0.01 to 3"),
        ({"bounds": {"m": (2, 1)}}, "lower first"),
        ({"start": {"m": float("nan")}}, "finite"),
    ],
)
def test_bad_settings_are_explained(setting, message):
    with pytest.raises(ff.ConfigError, match=message):
        parameters(**setting)


def test_a_peel_drops_the_settings_of_the_years_that_it_cuts():
    form = Constant(fix={"m": 0.1, "f[1994]": 0.3, "f[1995]": 0.4, "h[1995,2]": 1})
    assert form.peeled(1, last_year=1994).fix == {"m": 0.1, "f[1994]": 0.3}
