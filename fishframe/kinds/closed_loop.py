"""What an estimator may offer to strategy evaluation: a quick refit, and truths to simulate."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from fishframe.kinds.label import Label
from fishframe.numerics.arrays import Array, Integers

Quantile: TypeAlias = Callable[[Array], Array]
"""The inverse distribution function of a noise with a mean of 0 and an sd of 1."""


@dataclass(frozen=True, eq=False)
class QuickFit:
    """All that a harvest rule needs of a fit. The tables lie on (year, age).

    - `ages`: the ages of the tables.
    - `abundance`: numbers at age. It has one year past the last catch, if a survey informs that
      year.
    - `natural_mortality`, `fishing_mortality`: the rates, up to the year of the last catch.
    - `converged`: whether the fit converged.
    - `memory`: anything that would make next year's refit faster.
    """

    ages: Integers
    abundance: Array
    natural_mortality: Array
    fishing_mortality: Array
    converged: bool
    memory: Any = None


@dataclass(frozen=True, eq=False)
class ObservationModel:
    """How the catch and the surveys of simulated futures are observed.

        ln observation = ln catchability + power ln(what it measures) + sd x noise

    - `series`: the label of each series.
    - `catchability`, `power`, `sd`: arrays on (draw, series). The catchability of the catch is the
      share of it that is reported.
    - `correlation`: on (draw, series), that of the noise with the series before it, in the same
      table and year.
    - `noises`: for each series, the inverse distribution function of its noise, which has a mean of
      0 and an sd of 1.
    """

    series: Sequence[Label]
    catchability: Array
    power: Array
    sd: Array
    correlation: Array
    noises: Sequence[Quantile]


@dataclass(frozen=True, eq=False)
class Truths:
    """Joint draws of the parameters and the last states of a fit: the operating models.

    - `abundance`, `fishing_mortality`: on (draw, year, age), from the year of the last catch to
      that of the last survey.
    - `natural_factor`: on (draw, age). It multiplies the estimate of natural mortality.
    - `survival_sd`: on (draw, age), the sd of the noise in log survival.
    - `survival_noise`: the inverse distribution function of that noise, with a mean of 0 and an sd
      of 1.
    - `observation_model`: how the future catch and surveys are observed.
    """

    abundance: Array
    fishing_mortality: Array
    natural_factor: Array
    survival_sd: Array
    survival_noise: Quantile
    observation_model: ObservationModel
