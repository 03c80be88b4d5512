"""Checks of noise families, at their start values and at others nearby."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from scipy.integrate import quad

from fishframe.interfaces import Noise, Values
from fishframe.numerics.arrays import Array
from fishframe.study.api.assessment import assess
from fishframe.testing.tools import (
    attempting,
    declared,
    expect,
    expect_close,
    near_the_start,
    sample_stock,
)

_LEVELS = np.array([1e-4, 0.01, 0.1, 0.3, 0.45, 0.6, 0.9, 0.99, 1 - 1e-4])


def parameters_are_well_formed(noise: Noise) -> None:
    parameters = noise.parameters()
    declared(noise, parameters)
    expect(all(it.labels is None for it in parameters), "A noise's parameters cannot have labels.")


def density_integrates_to_one(noise: Noise) -> None:
    for values in _cases(noise):
        expect_close(
            _integral(noise, values), 1.0, 1e-5, f"The density's integral is wrong at {values}"
        )


def quantile_agrees_with_density(noise: Noise) -> None:
    for values in _cases(noise):
        below = [_integral(noise, values, until=x) for x in noise.quantile(_LEVELS, values)]
        complaint = f"The density's mass below a quantile is not its probability, at {values}"
        expect_close(below, _LEVELS, 1e-5, complaint)


def density_has_one_peak_at_the_location(noise: Noise) -> None:
    for values in _cases(noise):
        peak = values.get("location", 0.0)
        for end in noise.quantile(np.array([1e-6, 1 - 1e-6]), values):
            logs = noise.log_density(np.linspace(peak, peak + 3 * (end - peak), 2001), values)
            expect(
                np.isfinite(logs).all(), f"The log density is not finite everywhere, at {values}."
            )
            expect(
                (np.diff(logs) <= 1e-10).all(),
                f"The density must fall on both sides of {peak:g}, and does not at {values}.",
            )


def score_agrees_with_finite_differences(noise: Noise) -> None:
    for values in _cases(noise):
        x = noise.quantile(_LEVELS, values)
        expect_close(
            noise.score(x, values), Noise.score(noise, x, values), 1e-4, "`score` is wrong"
        )


def moments_agree_with_density(noise: Noise) -> None:
    for values in _cases(noise):
        mean = _integral(noise, values, power=1)
        sd = np.sqrt(_integral(noise, values, power=2) - mean**2)
        own = type(noise).moments is not Noise.moments
        fault = "`moments` is wrong" if own else "The tails are too heavy for a finite variance"
        expect_close(noise.moments(values), (mean, sd), 1e-3, f"{fault} at {values}")


def closed_form_fit_is_the_most_likely(noise: Noise) -> None:
    for values in _cases(noise):
        sample = 1.3 * noise.quantile(np.random.default_rng(0).uniform(size=200), values)
        fitted = noise.fit(sample, values)
        expect(
            set(fitted) == set(noise.closed_form),
            f"`fit` returns {sorted(fitted)}, but `closed_form` lists {sorted(noise.closed_form)}.",
        )
        best = noise.log_density(sample, {**values, **fitted}).sum()
        for name, factor in ((name, factor) for name in fitted for factor in (0.999, 1.001)):
            other = noise.log_density(
                sample, {**values, **fitted, name: fitted[name] * factor}
            ).sum()
            expect(other <= best + 1e-9, f"`fit` does not give the most likely '{name}'.")


def kernel_sum_agrees_with_density(noise: Noise) -> None:
    rng = np.random.default_rng(0)
    for values in _cases(noise):
        targets, sources = (np.sort(noise.quantile(rng.uniform(size=n), values)) for n in (40, 50))
        weights = rng.uniform(size=50)
        if (sums := noise.kernel_sum(targets, sources, weights, values)) is not None:
            pairs = np.subtract.outer(targets, sources)
            plain = np.exp(noise.log_density(pairs.ravel(), values)).reshape(pairs.shape) @ weights
            expect_close(sums, plain, 1e-6, "`kernel_sum` differs from the sum over all pairs")


def claims_about_its_shape_are_true(noise: Noise) -> None:
    for values in _cases(noise):
        mean, sd = noise.moments(values)
        if noise.is_gaussian:
            x = mean + sd * np.linspace(-4, 4, 17)
            normal = -(((x - mean) / sd) ** 2) / 2 - np.log(sd * np.sqrt(2 * np.pi))
            expect_close(noise.log_density(x, values), normal, 1e-6, "`is_gaussian` is untrue")
        if noise.is_smooth:
            beside = values.get("location", 0.0) + sd * np.array([-1e-5, 1e-5])
            slope = np.abs(noise.score(beside, values)).max() * sd
            expect(slope < 0.01, "`is_smooth` is untrue: the log density has a corner at its peak.")


def works_in_an_assessment(noise: Noise) -> None:
    with attempting("in an assessment of a simulated stock"):
        result = assess(sample_stock(), noise=noise, estimator="grid")
    expect(np.isfinite(result["abundance"]).all(), "An assessment with it has missing abundance.")


def _cases(noise: Noise) -> Iterator[Values]:
    parameters = declared(noise, noise.parameters())
    for vector in (parameters.start, *near_the_start(parameters, 2)):
        yield {name: float(value) for name, value in parameters.values(vector, "own").items()}


def _integral(noise: Noise, values: Values, power: int = 0, until: float = np.inf) -> float:
    """Of x^power times the density, in pieces that each hold a good share of it."""

    def integrand(x: float) -> float:
        with np.errstate(all="ignore"):
            density: Array = np.exp(noise.log_density(np.array([x]), values))
        return x**power * float(np.nan_to_num(density[0]))

    joints = np.append(noise.quantile(_LEVELS[[0, 2, -3, -1]], values), values.get("location", 0.0))
    ends = [-np.inf, *np.sort(joints[joints < until]), until]
    return float(sum(quad(integrand, a, b)[0] for a, b in pairwise(ends)))


CHECKS = (
    parameters_are_well_formed,
    density_integrates_to_one,
    quantile_agrees_with_density,
    density_has_one_peak_at_the_location,
    score_agrees_with_finite_differences,
    moments_agree_with_density,
    closed_form_fit_is_the_most_likely,
    kernel_sum_agrees_with_density,
    claims_about_its_shape_are_true,
    works_in_an_assessment,
)
