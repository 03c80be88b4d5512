"""Calls in child processes, where a hang or a crash costs only the one call.

The standard library's process pool cannot stop one call, fails every pending call when a process
dies, and runs the user's script again in each child. Here, each thread supervises its own child.
"""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from typing import Any, ParamSpec, TypeVar

import cloudpickle

from fishframe.errors import FitError
from fishframe.parallel.threads import CORES_VARIABLE

Arguments = ParamSpec("Arguments")
Outcome = TypeVar("Outcome")


class Child:
    """One child process, started when first needed and again after it dies."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None

    def call(self, request: bytes, time_limit: float | None) -> Any:
        """Run a pickled function of no arguments, and return or raise what it does."""
        if self._process is None or self._process.poll() is not None:
            self._start()
        expired = threading.Event()

        def expire() -> None:
            expired.set()
            self.kill()

        timer = threading.Timer(time_limit or threading.TIMEOUT_MAX, expire)
        timer.daemon = True
        timer.start()
        try:
            return self._exchange(request)
        except FitError:
            if expired.is_set():
                raise FitError(f"It ran past the time limit of {time_limit:g} s.") from None
            raise
        finally:
            timer.cancel()

    def kill(self) -> None:
        if self._process is not None:
            self._process.kill()

    def close(self) -> None:
        if self._process is not None:
            with suppress(OSError), self._process:
                self._process.kill()

    def _start(self) -> None:
        self.close()
        single = dict.fromkeys((CORES_VARIABLE, "OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"), "1")
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "fishframe.parallel.child"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | single | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
        )
        # The imports take a while, and are no part of the first call's time.
        self._exchange(pickle.dumps(partial(exec, "import fishframe.interfaces", {})))

    def _exchange(self, request: bytes) -> Any:
        process = self._process
        assert process and process.stdin and process.stdout
        try:
            pickle.dump(request, process.stdin)
            process.stdin.flush()
            reply = pickle.load(process.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            raise FitError(f"Its process died, with exit status {process.wait()}.") from None
        succeeded, outcome = pickle.loads(reply)
        if not succeeded:
            raise outcome
        return outcome


class ProcessPool(ThreadPoolExecutor):
    """An executor whose calls run in child processes, each for at most `time_limit` seconds.

    Functions and classes defined in a notebook or a script work too. A call that dies or runs too
    long raises `FitError` and leaves the others alone. Leaving a `with` block by an exception
    stops the running calls.
    """

    def __init__(self, workers: int, time_limit: float | None = None) -> None:
        super().__init__(workers)
        self._time_limit = time_limit
        self._children: dict[int, Child] = {}

    def submit(
        self,
        fn: Callable[Arguments, Outcome],
        /,
        *args: Arguments.args,
        **kwargs: Arguments.kwargs,
    ) -> Future[Outcome]:
        return super().submit(self._call, partial(fn, *args, **kwargs))

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        super().shutdown(wait=False, cancel_futures=cancel_futures)
        if cancel_futures:
            for child in list(self._children.values()):
                child.kill()
        if wait:
            super().shutdown()
            for child in self._children.values():
                child.close()

    def __exit__(self, error_type: type[BaseException] | None, *_: object) -> None:
        self.shutdown(cancel_futures=error_type is not None)

    def _call(self, function: Callable[[], Any]) -> Any:
        child = self._children.setdefault(threading.get_ident(), Child())
        return child.call(cloudpickle.dumps(function), self._time_limit)


_own = threading.local()


def call_in_child(request: bytes, time_limit: float | None) -> Any:
    """Run a pickled call in the calling thread's own child, for threads of another executor."""
    if not hasattr(_own, "child"):
        _own.child = Child()
    return _own.child.call(request, time_limit)
