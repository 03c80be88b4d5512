"""A kind of component that fishframe does not have, and two components of that kind."""

from abc import abstractmethod

import numpy as np

from fishframe.interfaces import Array, Parameter, Parametric, Values


class Selectivity(Parametric):
    """How hard each age is fished, as a share of the hardest."""

    kind = "selectivity"

    @abstractmethod
    def parameters(self, ages: Array) -> list[Parameter]: ...

    @abstractmethod
    def at(self, ages: Array, values: Values) -> Array: ...


class Flat(Selectivity):
    """All ages are fished alike."""

    name = "flat"

    def parameters(self, ages: Array) -> list[Parameter]:
        return []

    def at(self, ages: Array, values: Values) -> Array:
        return np.ones(len(ages))


class Rising(Selectivity):
    """A logistic curve, which reaches one half at `half_age`."""

    name = "rising"

    def parameters(self, ages: Array) -> list[Parameter]:
        return [Parameter("half_age", start=float(np.median(ages)), lower=-5.0, upper=ages[-1])]

    def at(self, ages: Array, values: Values) -> Array:
        return np.asarray(1 / (1 + np.exp(values["half_age"] - ages)))
