"""Diagnostics. They use only the variables that all results share, so they suit any estimator."""

from fishframe.interfaces import Component, hookimpl
from fishframe_builtin.diagnostics.jitter import Jitter
from fishframe_builtin.diagnostics.leave_one_out import LeaveOneOut
from fishframe_builtin.diagnostics.profiles import Profiles
from fishframe_builtin.diagnostics.retrospective import Retrospective
from fishframe_builtin.diagnostics.runs_test import RunsTest
from fishframe_builtin.diagnostics.self_test import SelfTest

FISHFRAME_API = 1


@hookimpl
def fishframe_components() -> list[type[Component]]:
    return [RunsTest, Retrospective, LeaveOneOut, Jitter, Profiles, SelfTest]
