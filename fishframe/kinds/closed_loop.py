"""What an estimator may offer to strategy evaluation: a quick refit, and truths to simulate."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from fishframe.kinds.label import Label
from fishframe.numerics.arrays import Array, Indices

Quantile: TypeAlias = Callable[[Array], Array]
"""The inverse distribution function of a noise with a mean of 0 and an sd of 1."""


@dataclass(frozen=True, eq=False)
class QuickFit:
    """All that a harvest rule needs of a fit. The tables lie on (year, age).

    The rates end with the last catch. `abundance` runs a year further if a survey informs that
    year. `memory` is anything that would speed up next year's refit.
    """

    ages: Indices
    abundance: Array
    natural_mortality: Array
    fishing_mortality: Array
    converged: bool
    memory: Any = None


@dataclass(frozen=True, eq=False)
class ObservationModel:
    """How series are observed, on (draw, series):

        ln observation = ln catchability + power ln(what it measures) + sd x noise

    `correlation` is that of the noise with the series before, in the same table and year.
    """

    series: Sequence[Label]
    catchability: Array
    power: Array
    sd: Array
    correlation: Array
    noises: Sequence[Quantile]


@dataclass(frozen=True, eq=False)
class Truths:
    """Joint draws of a fit's parameters and last states. Draws are the first axis.

    `abundance` and `fishing_mortality` lie on (draw, year, age), from the last catch to the last
    survey. `natural_factor` multiplies the estimate of natural mortality, and like `survival_sd`
    lies on (draw, age).
    """

    abundance: Array
    fishing_mortality: Array
    natural_factor: Array
    survival_sd: Array
    survival_noise: Quantile
    observation_model: ObservationModel
