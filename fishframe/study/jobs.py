"""The one way that work is run: inline, in local processes, or on a cluster."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice
from typing import Any, Self, TypeVar

from fishframe.errors import ConfigError, FishframeError
from fishframe.kinds.diagnostic import Job
from fishframe.parallel.processes import ProcessPool
from fishframe.parallel.threads import available_cores

Tag = TypeVar("Tag")

_WORTH_PROCESSES = 16  # jobs; fewer take less time than starting the processes does


@dataclass(frozen=True)
class Failure:
    """What a job gives in place of its outcome when it raises, dies or runs too long."""

    reason: str

    @classmethod
    def of(cls, error: BaseException) -> Self:
        known = isinstance(error, FishframeError)
        return cls(str(error) if known else f"{type(error).__name__}: {error}")


@dataclass(frozen=True)
class Workers:
    """An executor, and how many jobs to hand it at a time, which bounds the memory they hold."""

    executor: Executor
    window: int

    def run(self, jobs: Iterable[tuple[Tag, Job]]) -> Iterator[tuple[Tag, Any]]:
        """Each job's tag with its outcome or `Failure`, in the order that they finish."""
        waiting = iter(jobs)
        running: dict[Future[Any], Tag] = {}
        while True:
            for tag, job in islice(waiting, self.window - len(running)):
                running[self.executor.submit(job)] = tag
            if not running:
                return
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                yield running.pop(future), _outcome(future)


@contextmanager
def open_workers(
    count: int,
    jobs: int | None = None,
    scheduler: str | None = None,
    time_limit: float | None = None,
    packages: Mapping[str, str] | None = None,
) -> Iterator[Workers]:
    """Workers for about `count` jobs, which need `packages` at the given versions.

    Left to choose, it uses processes when the work repays their start, and to keep a crash in
    another package's code from ending the run. A time limit always needs them.
    """
    if jobs is not None and (jobs < 1 or scheduler):
        raise ConfigError("`jobs` must be 1 or more, and cannot be combined with `scheduler`.")
    if scheduler:
        from fishframe.study.cluster import open_cluster

        with open_cluster(scheduler, time_limit, packages or {}) as (executor, threads):
            yield Workers(executor, 4 * threads)
        return
    processes = jobs or (available_cores() if count >= _WORTH_PROCESSES else 1)
    foreign = any(name != "fishframe" and version for name, version in (packages or {}).items())
    if count and (processes > 1 or time_limit or (foreign and jobs is None)):
        with ProcessPool(processes, time_limit) as pool:
            yield Workers(pool, 3 * processes)
    else:
        yield Workers(_Inline(), 1)


class _Inline(Executor):
    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        future: Future[Any] = Future()
        try:
            future.set_result(fn(*args, **kwargs))
        except (Exception, SystemExit) as error:
            future.set_exception(error)
        return future


def _outcome(future: Future[Any]) -> Any:
    if future.cancelled():
        return Failure("The job was cancelled.")
    return future.result() if (error := future.exception()) is None else Failure.of(error)
