"""The package `particles` on the same chains. It runs in an environment of its own.

It takes the particle count as its argument and the chains on standard input, and prints the
seconds and the smoothed means, all as JSON.
"""

import json
import sys
import time

import numpy as np
import particles
from particles import distributions, state_space_models


class Cohort(state_space_models.StateSpaceModel):
    """Starts one step past the boundary, which is known exactly."""

    def PX0(self):
        return distributions.Normal(self.start + self.drift[0], self.process)

    def PX(self, t, xp):
        return distributions.Normal(xp + self.drift[t], self.process)

    def PY(self, t, xp, x):
        return distributions.Normal(x, self.catch)


def smooth(chain, count):
    if not chain["drift"]:
        return []
    model = state_space_models.Bootstrap(ssm=Cohort(**chain), data=chain["observed"][1:])
    run = particles.SMC(fk=model, N=count, store_history=True)
    run.run()
    return [float(np.mean(step)) for step in run.hist.backward_sampling_mcmc(count)]


def main():
    chains, count = json.load(sys.stdin), int(sys.argv[1])
    seconds = []
    for _ in range(6):
        began = time.perf_counter()
        means = [smooth(chain, count) for chain in chains]
        seconds.append(time.perf_counter() - began)
    print(json.dumps({"seconds": min(seconds), "means": means}))


if __name__ == "__main__":
    main()
