"""The program that a child process runs: it answers pickled calls until its parent goes."""

import os
import pickle
import queue
import signal
import sys
import threading
import traceback
from typing import IO

import cloudpickle

from fishframe.errors import FishframeError, FitError, PluginError


def _serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what Ctrl-C stops
    replies = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # a plugin's print must not enter a reply
    calls: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    requests = os.fdopen(os.dup(sys.stdin.fileno()), "rb")
    threading.Thread(target=_listen, args=(requests, calls), daemon=True).start()
    while True:
        pickle.dump(_answer(calls.get()), replies)
        replies.flush()


def _listen(requests: IO[bytes], calls: "queue.SimpleQueue[bytes]") -> None:
    """Reads in a thread, so that the child ends with its parent even in the middle of a call."""
    try:
        while True:
            calls.put(pickle.load(requests))
    finally:
        os._exit(0)


def _answer(request: bytes) -> bytes:
    try:
        call = pickle.loads(request)
    except (ImportError, AttributeError) as error:
        message = (
            f"A worker lacks code that the job needs ({error}). "
            "Install the same versions of fishframe and its plugins on every worker."
        )
        return pickle.dumps((False, PluginError(message)))
    try:
        return bytes(cloudpickle.dumps((True, call())))
    except FishframeError as error:
        return bytes(cloudpickle.dumps((False, error)))
    except Exception as error:  # which may not survive pickling, so it travels as text
        failure = FitError(f"{type(error).__name__}: {error}")
        failure.add_note(traceback.format_exc())
        return pickle.dumps((False, failure))


if __name__ == "__main__":
    _serve()
