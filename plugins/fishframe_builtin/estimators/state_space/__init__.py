"""The state-space model of Nielsen and Berg (2014), with any noise.

The hidden states are n = ln N and g = ln F. Each takes a random step every year, and the catch
and the surveys observe them with noise. They are integrated out by Laplace's approximation.

    fleets, structure, equations     what is observed, what shares a parameter, and the residuals
    residuals, hessian, mode         the most likely states at given parameters
    adjoints, likelihood             the likelihood and its derivatives
    sites, tilted                    expectation propagation, for noise that is not Gaussian
    one_step, intervals, result      what is reported
"""

from fishframe_builtin.estimators.state_space.estimator import StateSpace

__all__ = ["StateSpace"]
