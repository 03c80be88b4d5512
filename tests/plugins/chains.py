"""Chains to test the cohort estimators on, and slow references for them."""

import numpy as np

from fishframe import registry
from fishframe.interfaces import Chain, Distribution


def distribution(family, scale, **others):
    return Distribution(
        registry.create("noise", family), {"location": 0.0, "scale": scale, **others}
    )


def simulated_chain(rng, process, catch, steps=10, start_sd=0.0):
    drift = -rng.uniform(0, 1, steps - 1)
    states = rng.normal(3, start_sd) + np.cumsum(np.append(0, drift + process.draw(rng, steps - 1)))
    observed = states + catch.draw(rng, steps)
    return Chain(3.0, start_sd, drift, observed, process, catch, int(rng.integers(2**31)))


def rough_chain(seed):
    """Gaussian, with gaps, outliers of up to 100 sd, and a ratio of scales from 1/50 to 50."""
    rng = np.random.default_rng(seed)
    q = rng.lognormal(np.log(0.2), 1)
    r = q * 50 ** rng.choice([-1, 1, rng.uniform(-1, 1)])
    process = distribution("gaussian", q, location=rng.normal(0, 0.1))
    catch = distribution("gaussian", r, location=rng.normal(0, 0.1))
    chain = simulated_chain(rng, process, catch, rng.integers(1, 20), rng.choice([0, q, r]))
    outliers = rng.random(len(chain)) < 0.15
    chain.observed[outliers] += rng.choice([-100, -10, 10, 100], outliers.sum()) * max(q, r)
    chain.observed[rng.random(len(chain)) < 0.25] = np.nan
    return chain


def on_a_plain_grid(chain, reach=6.0, points=2401):
    """Smoothed probabilities on an even grid, by dense matrices. The start must not be exact."""
    path = chain.start_mean + np.cumsum(np.append(0, chain.drift))
    x = np.linspace(-reach, reach, points)
    move = np.exp(chain.process_noise.log_density(np.subtract.outer(x, x).ravel())).reshape(
        points, -1
    )
    move *= x[1] - x[0]
    evidence = [
        np.ones(points) if np.isnan(y) else np.exp(chain.catch_noise.log_density(y - x))
        for y in chain.observed - path
    ]
    forward = [np.exp(-((x / chain.start_sd) ** 2) / 2) * evidence[0]]
    backward = [np.ones(points)]
    for k in range(1, len(chain)):
        forward.append(move @ forward[-1] * evidence[k])
        backward.insert(0, (backward[0] * evidence[-k]) @ move)
    smoothed = np.array(forward) * backward
    log_likelihood = np.log(forward[-1].sum() / forward[0].sum())
    return path[:, None] + x, smoothed / smoothed.sum(axis=1, keepdims=True), log_likelihood
