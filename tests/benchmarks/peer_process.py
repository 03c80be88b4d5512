"""The package `particles` on our chains. It runs in an environment of its own, and waits its turn.

The first line of its input holds the chains. Each later line asks for one run, and is answered by
the wall seconds, the CPU seconds and the smoothed means. All are JSON.
"""

import json
import sys
import time

import numpy as np
import particles
from particles import distributions, state_space_models


class LeanNormal(distributions.Normal):
    """The package's own density goes through `scipy.stats`, whose checks take much of a run."""

    def logpdf(self, x):
        z = (x - self.loc) * (1 / self.scale)
        return -0.5 * z * z - np.log(self.scale * np.sqrt(2 * np.pi))


class Cohort(state_space_models.StateSpaceModel):
    def PX0(self):
        return self.normal(self.start, self.start_sd)

    def PX(self, t, xp):
        return self.normal(xp + self.drift[t - 1], self.process)

    def PY(self, t, xp, x):
        return self.normal(x, self.catch)

    def proposal0(self, data):
        return self._given(data[0], self.start, self.start_sd)

    def proposal(self, t, xp, data):
        return self._given(data[t], xp + self.drift[t - 1], self.process)

    def _given(self, observed, mean, sd):
        """The best proposal that there is. Only Gaussian noise has it in closed form."""
        gain = sd**2 / (sd**2 + self.catch**2)
        return self.normal(mean + gain * (observed - mean), np.sqrt(gain) * self.catch)


SET_UPS = {
    "plain": (state_space_models.Bootstrap, distributions.Normal),
    "tuned": (state_space_models.Bootstrap, LeanNormal),
    "guided": (state_space_models.GuidedPF, LeanNormal),
}


def smooth(chain, set_up, count):
    form, normal = SET_UPS[set_up]
    model = form(ssm=Cohort(normal=normal, **chain), data=chain["observed"])
    run = particles.SMC(fk=model, N=count, store_history=True, collect="off")
    run.run()
    return [float(step.mean()) for step in run.hist.backward_sampling_mcmc(count)]


def main():
    chains = json.loads(sys.stdin.readline())
    for line in sys.stdin:
        set_up, count, seed = json.loads(line)
        np.random.seed(seed)  # noqa: NPY002 (the package draws from numpy's global state)
        wall, cpu = time.perf_counter(), time.process_time()
        means = [mean for chain in chains for mean in smooth(chain, set_up, count)]
        print(
            json.dumps([time.perf_counter() - wall, time.process_time() - cpu, means]), flush=True
        )


if __name__ == "__main__":
    main()
