"""How many cores a piece of work may use, and a map over them."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from functools import cache
from typing import TypeVar

from threadpoolctl import ThreadpoolController

from fishframe.errors import ConfigError

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

CORES_VARIABLE = "FISHFRAME_CORES"


def available_cores() -> int:
    """The cores that this process may use: `FISHFRAME_CORES`, or else all that it can reach."""
    if setting := os.environ.get(CORES_VARIABLE):
        if not setting.isdecimal() or int(setting) < 1:
            raise ConfigError(f"{CORES_VARIABLE} is '{setting}'. Set it to 1 or more, or unset it.")
        return int(setting)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def thread_map(function: Callable[[Item], Outcome], items: Iterable[Item]) -> list[Outcome]:
    """Apply a function that releases the GIL, such as a kernel, on the available cores."""
    cores = available_cores()
    if cores == 1:
        return [function(item) for item in items]
    with ThreadPoolExecutor(cores) as pool:
        return list(pool.map(function, items))


def serial_blas() -> AbstractContextManager[object]:
    """Hold BLAS to one thread: its rounding, and so a fit, would otherwise vary with the cores."""
    limit: AbstractContextManager[object] = _controller().limit(limits=1, user_api="blas")
    return limit


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController()
