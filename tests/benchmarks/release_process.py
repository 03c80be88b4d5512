"""Times the fishframe on its path. It reads the name of a work and its arguments from each line."""

import json
import sys
import time

import fishframe as ff
from tests.sam_fits import COD, sam_fit

RULE = {"use": "ices", "f_target": 0.31, "trigger": 150000, "limit": 107000}


def assess(name, noise):
    stock, model = sam_fit(name)
    ff.assess(stock, **model, noise=noise)


def evaluate(replicates):
    stock, model = sam_fit(COD)
    procedures = {"advice": {"model": "sam", "rule": RULE}}
    settings = {"truth": "sam", "limit": 107000, "replicates": replicates, "jobs": 1}
    ff.evaluate(stock, {"sam": model}, procedures=procedures, **settings)


sam_fit(COD)
for line in sys.stdin:
    work, *arguments = json.loads(line)
    wall, cpu = time.perf_counter(), time.process_time()
    globals()[work](*arguments)
    print(json.dumps([time.perf_counter() - wall, time.process_time() - cpu]), flush=True)
