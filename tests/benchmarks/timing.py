"""The one way that the benchmarks take time."""

import os
import resource
import subprocess
import time
import tracemalloc
from statistics import median
from typing import Any, NamedTuple


class Timing(NamedTuple):
    """Wall seconds, the CPU seconds of all threads and child processes, and the work's value."""

    wall: float
    cpu: float
    outcome: Any = None

    def __str__(self):
        return f"{self.wall:.3g} s wall, {self.cpu:.3g} s CPU"

    def over(self, other):
        return f"{self.wall / other.wall:.2f}x wall, {self.cpu / other.cpu:.2f}x CPU"


def take_turns(rounds, *works, warm_up=True):
    """The median timing of each work. They alternate, so a drift in speed affects them alike.

    A work that runs in a waiting process must time itself, and return a `Timing`.
    """
    for work in works if warm_up else ():
        work()
    turns = [[_timed(work) for work in works] for _ in range(rounds)]
    return [
        Timing(median(it.wall for it in own), median(it.cpu for it in own), own[-1].outcome)
        for own in zip(*turns, strict=True)
    ]


def _timed(work):
    wall, cpu = time.perf_counter(), _cpu_seconds()
    outcome = work()
    if isinstance(outcome, Timing):
        return outcome
    return Timing(time.perf_counter() - wall, _cpu_seconds() - cpu, outcome)


def _cpu_seconds():
    return time.process_time() + sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def peak_memory(work):
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def in_new_process(command, **variables):
    """What a command prints. It may keep its compiled Python, as an installed package does."""
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": ""} | variables
    return subprocess.run(command, check=True, capture_output=True, env=environment).stdout


def on_real_stocks(benchmark):
    benchmark.needs_data = True
    return benchmark
