"""Noise families."""

from fishframe.interfaces import Component, hookimpl
from fishframe_builtin.noise.asymmetric_laplace import AsymmetricLaplace
from fishframe_builtin.noise.gaussian import Gaussian
from fishframe_builtin.noise.laplace import Laplace
from fishframe_builtin.noise.student_t import StudentT

FISHFRAME_API = 1


@hookimpl
def fishframe_components() -> list[type[Component]]:
    return [AsymmetricLaplace, Gaussian, Laplace, StudentT]
