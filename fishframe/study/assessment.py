"""Assessing one stock with one model."""

import json
from typing import Any

import xarray as xr

from fishframe.cohort.assessment import assess_cohorts
from fishframe.cohort.estimator import CohortEstimator
from fishframe.cohort.identification import Identification
from fishframe.errors import PluginError
from fishframe.kinds.estimator import Model
from fishframe.kinds.noise import Noise
from fishframe.parallel.threads import serial_blas
from fishframe.results.building import variable
from fishframe.results.schema import FORMAT_VERSION, missing_from
from fishframe.stock import validate
from fishframe.stock.schema import TABLES
from fishframe.study.models import ModelSettings
from fishframe.study.provenance import stock_digest, versions
from fishframe.text import listing

# A result carries these, so that forecasts and figures need nothing else.
_CARRIED = (
    "catch",
    "catch_weight",
    "stock_weight",
    "maturity",
    "f_before_spawning",
    "m_before_spawning",
)


def assess(stock: xr.Dataset, *, seed: int = 0, **model: Any) -> xr.Dataset:
    """Assess a stock. The other arguments are the keys of a study file's `[model]`.

    A component is a name, a dict of options with the name under "use", or a component object.
    """
    return fit(stock, model_for(stock, seed, model))


def model_for(stock: xr.Dataset, seed: int, settings: dict[str, Any]) -> Model:
    validate(stock)
    return ModelSettings(**settings).resolve(stock, seed)


def fit(stock: xr.Dataset, model: Model, identified: Identification | None = None) -> xr.Dataset:
    """Run the model's estimator, and record where its result came from."""
    estimator = model.estimator
    with serial_blas():
        if identified is not None and isinstance(estimator, CohortEstimator):
            result = assess_cohorts(estimator, stock, model, identified)
        else:
            result = estimator.estimate(stock.copy(deep=True), model)
    if missing := missing_from(result):
        raise PluginError(
            f"The result of the estimator '{estimator.name}' lacks {listing(missing)}. "
            "`fishframe.interfaces.build_result` makes all that a result needs."
        )
    cells = stock.reindex(year=result["year"].values, age=result["age"].values)
    carried = {
        name: variable(("year", "age"), cells[name].values.copy(), TABLES[name])
        for name in _CARRIED
        if name in stock and name not in result
    }
    warnings = json.loads(stock.attrs.get("warnings", "[]")) + json.loads(result.attrs["warnings"])
    components = model.components.values()
    return result.assign(carried).assign_attrs(
        warnings=json.dumps(warnings, ensure_ascii=False),
        model=json.dumps(model.describe(), ensure_ascii=False),
        sharp_noise=int(any(isinstance(c, Noise) and not c.is_smooth for c in components)),
        seed=model.seed,
        format_version=FORMAT_VERSION,
        versions=json.dumps(versions(components)),
        input_digest=stock_digest(stock),
    )
