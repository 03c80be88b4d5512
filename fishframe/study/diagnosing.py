"""Running one diagnostic from Python, outside any study."""

from collections.abc import Sequence
from typing import Any

import xarray as xr

from fishframe import registry
from fishframe.errors import ConfigError, IncompatibleError
from fishframe.kinds.diagnostic import Diagnostic, Fitted
from fishframe.results.access import as_dataset
from fishframe.results.alarms import inherit_alarms
from fishframe.study.assessment import fit, model_for
from fishframe.study.code import Code
from fishframe.study.collecting import collect
from fishframe.study.jobs import open_workers

_HINDCAST = ["hindcast_year", "hindcast", "outcome", "previous", "mase", "pooled_mase"]


def diagnose(
    stock: xr.Dataset,
    diagnostic: registry.Choice,
    *,
    seed: int = 0,
    jobs: int | None = None,
    **model: Any,
) -> xr.Dataset:
    """Fit a model, and run any diagnostic on it.

    `diagnostic` is a name, a dict of options with the name under "use", or an object. `jobs` is
    the number of processes. The other arguments are those of `assess`.
    """
    chosen: Diagnostic = registry.create(Diagnostic, diagnostic)
    resolved = model_for(stock, seed, model)
    chosen.check(stock, [resolved])
    fitted = Fitted(stock, resolved, fit(stock, resolved), fit)
    if obstacle := chosen.obstacle(fitted):
        raise IncompatibleError(obstacle)
    code = Code.of([*resolved.components.values(), chosen])
    with open_workers(chosen.job_count(stock), jobs, code=code) as workers:
        return collect(chosen, fitted, dict(workers.run(chosen.jobs(fitted))))


def retrospective(
    stock: xr.Dataset, peels: int = 5, *, seed: int = 0, jobs: int | None = None, **model: Any
) -> xr.Dataset:
    """Refit without the last 1 to `peels` years: each peel's totals, Mohn's rho and its terms.

    The other arguments are those of `assess`. The dataset also holds all that `hindcast` gives.
    """
    choice = {"use": "retrospective", "peels": _count("peels", peels)}
    return diagnose(stock, choice, seed=seed, jobs=jobs, **model)


def hindcast(
    stock: xr.Dataset, peels: int = 5, *, seed: int = 0, jobs: int | None = None, **model: Any
) -> xr.Dataset:
    """Predict each series one year ahead from each peel. A `mase` below 1 shows skill."""
    return retrospective(stock, peels, seed=seed, jobs=jobs, **model)[_HINDCAST]


def leave_one_out(
    stock: xr.Dataset, *, seed: int = 0, jobs: int | None = None, **model: Any
) -> xr.Dataset:
    """The totals when each index in turn is left out. The arguments are those of `assess`."""
    return diagnose(stock, "leave_one_out", seed=seed, jobs=jobs, **model)


def jitter(
    stock: xr.Dataset, count: int = 10, *, seed: int = 0, jobs: int | None = None, **model: Any
) -> xr.Dataset:
    """Refit from `count` random starts around the estimates. A negative `excess` is a better fit.

    The other arguments are those of `assess`.
    """
    choice = {"use": "jitter", "starts": _count("count", count)}
    return diagnose(stock, choice, seed=seed, jobs=jobs, **model)


def profile(
    stock: xr.Dataset,
    parameter: str | Sequence[str],
    values: Sequence[float] | None = None,
    *,
    seed: int = 0,
    jobs: int | None = None,
    **model: Any,
) -> xr.Dataset:
    """Profile one or more parameters, given by their full names, such as `natural_mortality.m`.

    `values` defaults to three standard errors on either side of the estimate. The other arguments
    are those of `assess`.
    """
    choice = {
        "use": "profiles",
        "parameters": (parameter,) if isinstance(parameter, str) else tuple(parameter),
        "values": None if values is None else tuple(map(float, values)),
        "strict": True,
    }
    return diagnose(stock, choice, seed=seed, jobs=jobs, **model)


def self_test(
    stock: xr.Dataset,
    replicates: int = 100,
    *,
    seed: int = 0,
    jobs: int | None = None,
    **model: Any,
) -> xr.Dataset:
    """Simulate from the fit and refit: bias, the spread of the parameters, and coverage.

    The other arguments are those of `assess`.
    """
    choice = {"use": "self_test", "replicates": _count("replicates", replicates)}
    return diagnose(stock, choice, seed=seed, jobs=jobs, **model)


def runs_test(result: xr.Dataset | xr.DataTree) -> xr.Dataset:
    """Wald and Wolfowitz's exact test, two-sided, of each series' one-step-ahead residuals."""
    test = registry.create(Diagnostic, "runs_test")
    dataset = as_dataset(result, "standardised_residual")
    return inherit_alarms(test.derive(dataset), dataset)


def _count(name: str, count: int) -> int:
    if isinstance(count, bool) or not hasattr(count, "__index__") or count < 1:
        raise ConfigError(f"`{name}` must be a whole number from 1 up, not {count!r}.")
    return int(count)
