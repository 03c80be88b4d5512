"""The keys of a study file's `[diagnostics]`."""

import xarray as xr
from pydantic import Field, field_validator

from fishframe.kinds.settings import Settings
from fishframe.study.diagnostics.jittering import Jitter
from fishframe.study.diagnostics.omission import LeaveOneOut
from fishframe.study.diagnostics.peels import Retrospective, check_peels
from fishframe.study.diagnostics.profiles import Profiles
from fishframe.study.diagnostics.replication import SelfTest
from fishframe.study.diagnostics.runs import RunsTest
from fishframe.study.followups import FollowUp
from fishframe.study.models import ModelSettings


class DiagnosticSettings(Settings):
    """The checks to run on every model."""

    retrospective: int = Field(default=0, ge=0, strict=True)
    """How many years to peel, for Mohn's rho and the hindcast's MASE."""
    leave_one_out: bool = False
    """Refit without each index in turn."""
    jitter: int = Field(default=0, ge=0, le=100_000, strict=True)
    """How many random starts to refit from."""
    profiles: tuple[str, ...] = ()
    """The full names of parameters to profile, in the models that have them."""
    self_test: int = Field(default=0, ge=0, le=100_000, strict=True)
    """How many stocks to simulate from the fit and refit."""
    runs_test: bool = True
    """Test the one-step-ahead residuals of each series for runs of one sign."""

    @field_validator("profiles")
    @classmethod
    def _are_full_names(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        for name in names:
            if name.partition(".")[0] not in ModelSettings.model_fields:
                raise ValueError(f"'{name}' is no full name, such as 'natural_mortality.m'.")
        return names

    def check(self, stock: xr.Dataset) -> None:
        if self.retrospective:
            check_peels(stock, self.retrospective)

    def followups(self) -> list[FollowUp]:
        offered = [
            (self.runs_test, RunsTest()),
            (self.retrospective, Retrospective(self.retrospective)),
            (self.leave_one_out, LeaveOneOut()),
            (self.jitter, Jitter(self.jitter)),
            (self.profiles, Profiles(tuple(dict.fromkeys(self.profiles)))),
            (self.self_test, SelfTest(self.self_test)),
        ]
        return [followup for wanted, followup in offered if wanted]
