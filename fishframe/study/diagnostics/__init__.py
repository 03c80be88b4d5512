"""Checks on a fit. They use only the common result variables, so they work for any estimator."""

from fishframe.study.diagnostics.jittering import jitter
from fishframe.study.diagnostics.omission import leave_one_out
from fishframe.study.diagnostics.peels import hindcast, retrospective
from fishframe.study.diagnostics.profiles import profile
from fishframe.study.diagnostics.replication import self_test
from fishframe.study.diagnostics.runs import runs_test
from fishframe.study.diagnostics.settings import DiagnosticSettings

__all__ = [
    "DiagnosticSettings",
    "hindcast",
    "jitter",
    "leave_one_out",
    "profile",
    "retrospective",
    "runs_test",
    "self_test",
]
