"""Strategy evaluation on North Sea cod, with `state-space` refitted in every year."""

import json
import sys
from functools import partial

from tests.benchmarks.timing import in_new_process, on_real_stocks, take_turns

EVALUATE = """
import json, resource, sys
import fishframe as ff
from tests.sam_fits import COD, sam_fit

replicates, jobs = map(int, sys.argv[1:])
stock, model = sam_fit(COD)
rule = {"use": "ices", "f_target": 0.31, "trigger": 150000, "limit": 107000}
found = ff.evaluate(
    stock, {"sam": model}, truth="sam", limit=107000, replicates=replicates, jobs=jobs,
    procedures={"advice": {"model": "sam", "rule": rule}},
)
memory = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
print(json.dumps({"memory": memory, "failed": float(found["failed"][..., 1:].mean())}))
"""


def evaluate(replicates, jobs):
    command = [sys.executable, "-c", EVALUATE, str(replicates), str(jobs)]
    return json.loads(in_new_process(command, FISHFRAME_CORES=str(jobs)))


@on_real_stocks
def on_cod():
    evaluate(2, 1)  # so that every run finds the kernels compiled
    one, two = take_turns(3, partial(evaluate, 200, 1), partial(evaluate, 200, 2), warm_up=False)
    yield f"200 replicates on one core take {one.over(two)} ({one} against {two})"
    (full,) = take_turns(1, partial(evaluate, 1000, 2), warm_up=False)
    yield (
        f"1,000 replicates of 20 years on two cores, in a single run: {full}, or "
        f"{full.cpu / 20:.1f} ms of CPU for each replicate-year; "
        f"{full.outcome['failed']:.2%} of the refits failed"
    )
    growth = full.outcome["memory"] / two.outcome["memory"]
    yield f"{growth:.2f}x a worker's peak memory for 1,000 replicates against 200"
