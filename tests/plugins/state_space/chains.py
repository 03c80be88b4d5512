"""Expectation propagation on a single chain, by the estimator's own code."""

from types import SimpleNamespace

import numpy as np

from fishframe_builtin.estimators import Grid
from fishframe_builtin.estimators.state_space.equations import SURVIVING, Measure, Measures, Rows
from fishframe_builtin.estimators.state_space.mode import Anchors, Joint, find_mode
from fishframe_builtin.estimators.state_space.noise.families import Standard
from fishframe_builtin.estimators.state_space.residuals import Whitening
from fishframe_builtin.estimators.state_space.sites import settle
from tests.plugins.chains import distribution, simulated_chain


def propagated(chain):
    """The smoothed means and sds, and the log likelihood of all the observations."""
    steps, seen = np.arange(len(chain)), np.flatnonzero(np.isfinite(chain.observed))
    year, lead = np.append(steps[:-1], seen), np.append(steps[1:], np.full(len(seen), -1))
    states, first = steps[:, None], np.zeros_like(year)
    measures = Measures([Measure(SURVIVING)], states, np.full_like(states, -1), states[:, :0])
    equations = measures.equations(Rows(lead, first, year, first, first))
    noises = chain.process_noise, chain.catch_noise
    own = np.where(lead >= 0, *(1 / it.sd for it in noises))
    joint = Joint(
        SimpleNamespace(equations=equations, linked=np.zeros(len(own), bool), width=1),
        np.zeros(len(chain)),
        np.append(-chain.drift - noises[0].mean, chain.observed[seen] - noises[1].mean),
        lambda sums: np.array([sums, np.ones_like(sums), 0 * sums, 0 * sums]),
        Whitening(own, 0 * own, np.ones(len(own)), 0 * own),
        Anchors(steps[:1], np.array([chain.start_mean]), np.array([chain.start_sd**-2])),
    )

    def find(joint, near):
        return find_mode(joint, np.zeros(len(chain)), None, 1e-12, 3)

    rows = np.flatnonzero(lead >= 0), np.flatnonzero(lead < 0)
    families = [(it, Standard(noise)) for it, noise in zip(rows, noises, strict=True)]
    settled = settle(joint, families, find(joint, None), find, 1e-6, np.inf, np.inf)
    constant = len(seen) * np.log(2 * np.pi) / 2 + np.log(chain.start_sd) - np.log(own).sum()
    value = settled.mode.value + constant + sum(it.correction.sum() for it in settled.tilted)
    return settled.mode.point.u, np.sqrt(settled.mode.sigma[: len(chain), 1]), -value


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
