"""Jobs on a Dask cluster.

A worker runs each job in a child process, as a local run does. So time limits hold there too,
and a job that crashes does not take the worker and its other jobs with it.
"""

from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Executor, Future
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from importlib.metadata import PackageNotFoundError, version
from typing import Any

import cloudpickle

from fishframe.errors import ConfigError, PluginError
from fishframe.parallel.processes import call_in_child

_PATIENCE = 20  # seconds


@contextmanager
def open_cluster(
    address: str, time_limit: float | None, packages: Mapping[str, str]
) -> Iterator[tuple[Executor, int]]:
    """An executor on the scheduler at `address`, and the number of its workers' threads."""
    try:
        from distributed import Client
    except ImportError:
        raise ConfigError(
            'A scheduler needs Dask. Install the extra `cluster`: pip install ".[cluster]"'
        ) from None
    try:
        client: Any = Client(address, timeout=_PATIENCE, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ConfigError(
            f"No scheduler answers at {address}: {error}. Check the address."
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_PATIENCE)
        except TimeoutError:
            raise ConfigError(f"The scheduler at {address} has no workers. Start some.") from None
        executor = _Supervised(client.get_executor(pure=False), time_limit, dict(packages))
        yield executor, sum(client.nthreads().values())


@dataclass
class _Supervised(Executor):
    executor: Executor
    time_limit: float | None
    packages: dict[str, str]

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        # Pickled here, so that neither the scheduler nor Dask's own code needs the plugins.
        request = cloudpickle.dumps(partial(fn, *args, **kwargs))
        return self.executor.submit(_work, request, self.time_limit, tuple(self.packages.items()))


def _work(request: bytes, time_limit: float | None, packages: tuple[tuple[str, str], ...]) -> Any:
    for name, wanted in packages:
        try:
            found = version(name)
        except PackageNotFoundError:
            found = ""
        if wanted and found != wanted:
            has = f"has version {found} of" if found else "lacks"
            raise PluginError(f"A worker {has} {name}. Install {name} {wanted} on every worker.")
    return call_in_child(request, time_limit)
