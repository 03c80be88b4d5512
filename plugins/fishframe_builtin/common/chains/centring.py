"""A chain with its drift taken out: a plain random walk from zero, whose noises peak at zero."""

import numpy as np

from fishframe.interfaces import Array, Chain


def centre(chain: Chain) -> tuple[Array, Array]:
    """The path that the chain takes with each noise at its peak, and the observations around it."""
    steps = np.concatenate([[0.0], chain.drift + chain.process_noise.mode])
    path = chain.start_mean + steps.cumsum()
    return path, chain.observed - chain.catch_noise.mode - path
