"""Strategy evaluation from Python, and the running of its batches."""

from collections.abc import Callable, Mapping
from typing import Any

import xarray as xr

from fishframe.errors import FitError, explained_by
from fishframe.evaluation.plan import Evaluation, Task, check_evaluation, tasks_of
from fishframe.evaluation.settings import EvaluationSettings
from fishframe.evaluation.summary import joined
from fishframe.kinds.diagnostic import Fitted
from fishframe.numerics.arrays import Array
from fishframe.study.assessment import fit, model_for
from fishframe.study.code import Code
from fishframe.study.jobs import Failure, Workers, open_workers
from fishframe.study.progress import Meter, open_meter


def evaluate(
    stock: xr.Dataset,
    models: Mapping[str, Mapping[str, Any]],
    *,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
    **settings: Any,
) -> xr.Dataset:
    """Try procedures for setting the quota on simulated futures of a stock.

    `models` gives, by name, the arguments of `assess` for each model that is a truth or that a
    procedure refits. `jobs` is the number of processes, and `scheduler` the address of a Dask
    scheduler. The other arguments are the keys of `[evaluation]`.

    The dataset has the summary on (truth, procedure, period), and the paths on (truth, procedure,
    replicate, projection_year).
    """
    chosen, fits = EvaluationSettings(**settings), {}
    check_evaluation(stock, chosen, list(models))
    for name in chosen.models:
        with explained_by(f"model '{name}'"):
            model = model_for(stock, seed, dict(models[name]))
            fits[name] = Fitted(stock, model, fit(stock, model), fit)
    used = [it for fitted in fits.values() for it in fitted.model.components.values()]
    truths, code = chosen.true_models, Code.of([*used, *chosen.components])
    count = sum(len(tasks_of(chosen, name)) for name in truths)
    with (
        open_workers(count, jobs, scheduler, code=code) as workers,
        open_meter(count, progress) as meter,
    ):
        parts = [
            run_batches(Evaluation(chosen, fits, name, seed), {}, workers, meter) for name in truths
        ]
    return joined(parts)


def run_batches(
    evaluation: Evaluation,
    done: dict[Task, Array],
    workers: Workers,
    meter: Meter,
    keep: Callable[[Task, Array], None] = lambda *_: None,
) -> xr.Dataset:
    """Run the batches that are not yet `done`."""
    tasks = [it for it in tasks_of(evaluation.settings, evaluation.model) if it not in done]
    outcomes = workers.run((it, evaluation.job(it)) for it in tasks)
    work = f"evaluation with '{evaluation.model}' as the truth"
    for count, (task, outcome) in enumerate(outcomes, 1):
        if isinstance(outcome, Failure):
            raise FitError(f"The procedure '{task.procedure}' could not be run. {outcome.reason}")
        keep(task, done.setdefault(task, outcome))
        meter.advance()
        meter.say_tenths(work, (count - 1) / len(tasks), count / len(tasks))
    return evaluation.dataset(done)
