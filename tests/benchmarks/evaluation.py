"""Strategy evaluation on North Sea cod, with `state-space` refitted in every year."""

import json
import os
import subprocess
import sys

from tests.benchmarks.timing import on_real_stocks

EVALUATE = """
import json, resource, sys, time
import fishframe as ff
from tests.sam_fits import COD, sam_fit

began, (replicates, jobs) = time.perf_counter(), map(int, sys.argv[1:])
stock, model = sam_fit(COD)
rule = {"use": "ices", "f_target": 0.31, "trigger": 150000, "limit": 107000}
found = ff.evaluate(
    stock, {"sam": model}, truth="sam", limit=107000, replicates=replicates, jobs=jobs,
    procedures={"advice": {"model": "sam", "rule": rule}},
)
own, workers = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
print(json.dumps({
    "seconds": time.perf_counter() - began, "cpu": sum(own[:2] + workers[:2]),
    "memory": workers.ru_maxrss, "failed": float(found["failed"][..., 1:].mean()),
}))
"""


def measured(replicates, jobs):
    command = [sys.executable, "-c", EVALUATE, str(replicates), str(jobs)]
    return json.loads(
        subprocess.check_output(command, env=os.environ | {"FISHFRAME_CORES": str(jobs)})
    )


@on_real_stocks
def on_cod():
    few, alone, many = measured(100, 2), measured(1000, 1), measured(1000, 2)
    for cores, run in (("one core", alone), ("two cores", many)):
        yield (
            f"{run['cpu'] / 20:.1f} ms of CPU for each of 1,000 x 20 replicate-years on {cores}, "
            f"{run['seconds']:.0f} s in all; {run['failed']:.2%} of the refits failed"
        )
    yield f"two cores are {alone['seconds'] / many['seconds']:.2f}x faster than one"
    growth = many["memory"] / few["memory"]
    yield f"{growth:.2f}x a worker's peak memory for 1,000 replicates against 100"
