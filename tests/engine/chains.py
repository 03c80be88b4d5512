"""Expectation propagation on a single chain, by the engine."""

from dataclasses import dataclass

import numpy as np

from fishframe.interfaces import MarginalLikelihood, ParameterSet, Term, Unknowns
from fishframe_builtin.estimators import Grid
from fishframe_builtin.estimators.state_space.noise.families import Standard
from tests.plugins.chains import distribution, simulated_chain


@dataclass(eq=False)
class Known:
    """A family with no parameters."""

    noise: object
    places = ()

    def at(self, vector):
        return Standard(self.noise)


def propagated(chain):
    """The smoothed means and sds, and the log likelihood of all the observations."""
    parameters, seen = ParameterSet.of(), np.isfinite(chain.observed)
    unknowns, process, catch = Unknowns(parameters), chain.process_noise, chain.catch_noise
    x = unknowns.states(np.zeros(len(chain)), time=np.arange(len(chain)))
    terms = [
        Term(x[:1] - chain.start_mean, chain.start_sd),
        Term(np.diff(x) - chain.drift - process.mean, process.sd, noise=Known(process)),
        Term((chain.observed - x)[seen] - catch.mean, catch.sd, noise=Known(catch)),
    ]
    likelihood = MarginalLikelihood(parameters, unknowns, terms)
    states = likelihood.states(parameters.start)
    return states.value(x), np.sqrt(states.variance(x)), -likelihood(parameters.start)


def errors_against_grid(seed):
    """On a Laplace chain of ten steps: of the mean in sds, of the sd as a share, and of ln L."""
    rng = np.random.default_rng(seed)
    process, catch = (distribution("laplace", rng.uniform(0.1, 0.5)) for _ in range(2))
    chain = simulated_chain(rng, process, catch, start_sd=0.3)
    chain.observed[0] = np.nan  # which `grid` would leave out of its likelihood
    (exact,), (mean, sd, log_likelihood) = Grid().posterior([chain]), propagated(chain)
    return (
        np.abs((mean - exact.smoothed_mean) / exact.smoothed_sd).max(),
        np.abs(sd / exact.smoothed_sd - 1).max(),
        abs(log_likelihood - exact.log_likelihood),
    )
