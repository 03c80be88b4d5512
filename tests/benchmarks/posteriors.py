"""`ff.assess` on the 45 cohorts of the VNIRO stock, with the rates and the noise scales given."""

from functools import cache, partial

import numpy as np

import fishframe as ff
from fishframe_builtin.estimators import Kalman, Particle
from tests.benchmarks.peer import peer_for
from tests.benchmarks.timing import on_real_stocks, peak_memory, take_turns
from tests.real_data import vniro

SCALES = 0.625, 0.717
SEEDS = range(20)
COUNTS = 10, 20, 30, 50, 100, 200, 300, 500, 1000, 2000, 3000, 5000, 10_000, 20_000
"""From the fewest that the option `particles` allows."""


def assess(estimator, noise="gaussian", seed=0):
    process, catch = ({"use": noise, "fix": {"scale": scale}} for scale in SCALES)
    stock = vniro(published_rates=True)
    return ff.assess(
        stock, estimator=estimator, process_noise=process, catch_noise=catch, seed=seed
    )


def with_particles(count, seed=0):
    return assess({"use": "particle", "particles": count}, seed=seed)


def errors(result, exact):
    """Of the smoothed means, in posterior standard deviations."""
    return (abs(result["smoothed_mean"] - exact["smoothed_mean"]) / exact["smoothed_sd"]).values


def sizes(errors):
    """A few hard cells decide the RMS, and the median ignores them, so a fair match needs both."""
    return np.array([np.sqrt(np.mean(np.square(errors))), np.median(errors)])


@cache
def our_error(count):
    exact = assess("kalman")
    return sizes([errors(with_particles(count, seed), exact) for seed in SEEDS])


def in_words(error):
    return "RMS error {:.2g} sd, median {:.2g}".format(*error)


def chains_of_the_assessment():
    kept = []

    class Spy(Kalman):
        def posterior(self, chains):
            kept.extend(chains)
            return super().posterior(chains)

    assess(Spy())
    return kept


@on_real_stocks
def against_the_package_particles():
    chains, default = chains_of_the_assessment(), Particle().particles
    exact = Kalman().posterior(chains)
    mean, sd = np.hstack([(it.smoothed_mean, it.smoothed_sd) for it in exact])
    yield f"ours at N = {default}: {in_words(our_error(default))}"
    with peer_for(chains) as peer:
        for set_up in ("tuned", "plain", "guided"):
            error = sizes([abs(peer(set_up, default, seed).outcome - mean) / sd for seed in SEEDS])
            enough = next(count for count in COUNTS if (our_error(count) <= error).all())
            theirs, same, fewer = take_turns(
                21,
                partial(peer, set_up, default),
                partial(assess, "particle"),
                partial(with_particles, enough),
            )
            bound = "the fewest allowed" if enough == COUNTS[0] else "the fewest that match"
            yield f"the package, {set_up}, at N = {default}: {theirs}; {in_words(error)}"
            yield f"  faster by {theirs.over(same)} at the same N ({same})"
            yield (
                f"  faster by {theirs.over(fewer)} at N = {enough}, {bound} ({fewer}; "
                f"{in_words(our_error(enough))})"
            )


@on_real_stocks
def with_ten_times_the_particles():
    works = [partial(with_particles, count) for count in (5000, 50_000)]
    few, many = take_turns(9, *works)
    yield f"N = 50,000 takes {many.over(few)} ({many} against {few})"
    yield f"and {peak_memory(works[1]) / peak_memory(works[0]):.1f}x the memory"
    yield f"{in_words(our_error(50_000))}, against {in_words(our_error(5000))}"


@on_real_stocks
def grid_against_particles():
    for noise in ("laplace", "student-t"):
        finest = assess({"use": "grid", "tolerance": 1e-4}, noise)
        grid, particle = take_turns(9, *(partial(assess, it, noise) for it in ("grid", "particle")))
        largest = [errors(it.outcome, finest).max() for it in (grid, particle)]
        yield (
            f"{noise}: particle takes {particle.over(grid)} ({particle} against {grid}); "
            f"largest error {largest[1]:.2g} sd against {largest[0]:.2g}"
        )
