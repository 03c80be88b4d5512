import time


def best_of(count, work, clock=time.perf_counter):
    """The shortest of `count` timings after one run to warm up, and what the work returns."""
    outcome, seconds = work(), []
    for _ in range(count):
        began = clock()
        outcome = work()
        seconds.append(clock() - began)
    return min(seconds), outcome


def alternated(count, *works):
    """The least CPU seconds of each work, when they take turns."""
    rounds = [[best_of(1, work, time.process_time)[0] for work in works] for _ in range(count)]
    return [min(seconds) for seconds in zip(*rounds, strict=True)]


def on_real_stocks(benchmark):
    benchmark.needs_data = True
    return benchmark
