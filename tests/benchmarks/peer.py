"""Our end of the line to the package `particles`."""

import json
import os
import subprocess
import venv
from contextlib import contextmanager
from pathlib import Path

from tests.benchmarks.timing import Timing
from tests.support import ROOT

# Idle BLAS threads would count as its CPU, and memory handed back to the system is slow to regain.
EFFICIENT = {"OPENBLAS_NUM_THREADS": "1", "MALLOC_TRIM_THRESHOLD_": str(2**30)}


@contextmanager
def peer_for(chains):
    """A function that smooths these Gaussian chains once, in a process that stays alive."""
    command = [_python(), "-I", Path(__file__).with_name("peer_process.py")]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, text=True, env=os.environ | EFFICIENT, **pipes) as process:

        def smooth(set_up, count, seed=0):
            print(json.dumps([set_up, count, seed]), file=process.stdin, flush=True)
            return Timing(*json.loads(process.stdout.readline()))

        print(json.dumps([_plain(chain) for chain in chains]), file=process.stdin)
        yield smooth


def _plain(chain):
    return {
        "start": chain.start_mean,
        "start_sd": chain.start_sd,
        "drift": chain.drift.tolist(),
        "observed": chain.observed.tolist(),
        "process": chain.process_noise.sd,
        "catch": chain.catch_noise.sd,
    }


def _python():
    """`particles` 0.4 needs numpy 1, so it gets an environment of its own."""
    folder = ROOT / ".venv-particles"
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    if not python.exists():
        venv.create(folder, with_pip=True)
    install = [python, "-m", "pip", "install", "particles==0.4", "numpy<2"]
    subprocess.run(install, check=True, capture_output=True)
    return python
