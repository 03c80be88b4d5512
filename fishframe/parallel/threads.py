"""How many cores a piece of work may use, and a map over them."""

from __future__ import annotations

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
    """The cores that this process may use: `FISHFRAME_CORES`, or else all that it can reach.

    >>> available_cores() >= 1
    True
    """
    if setting := os.environ.get(CORES_VARIABLE):
        if not setting.isdecimal() or int(setting) < 1:
            raise ConfigError(f"{CORES_VARIABLE} is '{setting}'. Set it to 1 or more, or unset it.")
        return int(setting)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def thread_map(function: Callable[[Item], Outcome], items: Iterable[Item]) -> list[Outcome]:
    """Apply a function to each item, on the available cores, and return the outcomes in order.

    - `function`: it runs in threads, so it saves time only if it releases the GIL, as a kernel
      does.
    - `items`: its arguments.

    >>> thread_map(abs, [-1, 2, -3])
    [1, 2, 3]
    """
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
