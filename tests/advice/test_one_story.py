"""With no noise and a perfect assessment, all kinds of advice follow one plain simulation."""

import numpy as np
from hypothesis import example, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import fishframe as ff
from fishframe.advice.reference_points.long_run import LongRun
from fishframe.advice.settings import MsySettings
from tests.advice.plain import CATCH_YEARS, F_TARGET, INTERMEDIATE_F, World, oracle

SHARES = st.sampled_from([0.0, 1.0]) | st.floats(0, 1)
WORLDS = st.builds(
    World,
    f_before=SHARES,
    m_before=SHARES,
    recruit_age=st.integers(0, 3),
    survey_lead=st.integers(-1, 2),
    survey_timing=SHARES,
    hidden_ages=st.integers(0, 2),
    plus_group=st.booleans(),
    trigger=st.floats(300, 3000),
)
CURVE, YEARS, CLOSE = {"recruitment": "beverton-holt"}, 100, 1e-5
PATHS = ["catch", "mean_fishing_mortality", "spawning_biomass", "recruits"]


@settings(max_examples=10, deadline=None, derandomize=True, database=None)
@given(WORLDS)
@example(World(0.67, 0.67, 0, 1, 0.15, 0, True, 2000.0))
@example(World(0.67, 0.3, 0, 2, 0.8, 2, True, 2000.0))
@example(World(1.0, 0.0, 2, -1, 0.5, 2, False, 1500.0))
def test_forecast_long_run_and_evaluation_agree_with_a_plain_simulation(world):
    truth = world.simulate(YEARS + 1)
    stock, model = world.stock(truth), {"estimator": oracle(world, truth)}
    result, future = ff.assess(stock, **model), truth.iloc[CATCH_YEARS:]
    rule = {"use": "ices", "f_target": F_TARGET, "trigger": world.trigger}

    options, intermediate = [{"advice": rule}, {"rule": rule}], {"f": INTERMEDIATE_F}
    forecast = ff.forecast(
        result, years=8, intermediate=intermediate, options=options, draws=10, **CURVE
    )
    for name in (*PATHS, "landings"):
        assert_allclose(forecast[name], [future[name][:8]] * 2, rtol=CLOSE, err_msg=name)
    assert_allclose(forecast["abundance_at_age"][0], future["numbers"][:8].tolist(), rtol=CLOSE)

    evaluation = ff.evaluate(
        stock,
        {"model": model},
        truth="model",
        procedures={"rule": {"model": "perfect", "rule": rule}},
        quota=future["catch"].iloc[0],
        limit=100,
        years=YEARS,
        replicates=2,
        stochastic=False,
        jobs=1,
        **CURVE,
    ).isel(truth=0, procedure=0, replicate=0)
    for name in PATHS:
        assert_allclose(evaluation[name], future[name], rtol=CLOSE, err_msg=name)
        assert_allclose(evaluation[name][:8], forecast[name][0], rtol=CLOSE, err_msg=name)

    run = LongRun.of(result, MsySettings(error_sd=0, draws=10, pooled_years=1, **CURVE), seed=0)
    ((population, f),) = run.last_years(np.array([F_TARGET]), world.trigger)
    settled = world.simulate(200).iloc[-1]
    assert_allclose(f, settled["mean_fishing_mortality"], rtol=CLOSE)
    assert_allclose(population.fishery.landings(population.numbers, f), settled["landings"], CLOSE)
    for size in (settled["spawning_biomass"], evaluation["spawning_biomass"][-1]):
        assert_allclose(population.spawning_biomass(f), size, rtol=CLOSE)
