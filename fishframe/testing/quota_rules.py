"""Checks of quota rules."""

from collections.abc import Iterator

import numpy as np

from fishframe.interfaces import QuotaRule, Situation
from fishframe.testing.tools import attempting, expect


def quota_is_finite_and_not_negative(rule: QuotaRule) -> None:
    for situation in _situations(rule):
        with attempting("on the surveys 'trawl' and 'acoustic', which has gaps and a zero"):
            quota = float(rule.quota(situation))
        expect(
            0 <= quota < np.inf,
            f"The quota is {quota} after one of {situation.quota:g}. If the rule uses the spawning "
            "biomass or `catch_at`, set `needs_assessment = True`.",
        )


def has_no_memory(rule: QuotaRule) -> None:
    """One rule serves every replicate, in any order."""
    situations = list(_situations(rule))
    forward = [rule.quota(it) for it in situations]
    backward = [rule.quota(it) for it in reversed(situations)][::-1]
    expect(forward == backward, "Its quota depends on earlier calls. Use only the situation.")


def _situations(rule: QuotaRule) -> Iterator[Situation]:
    years = np.arange(2001, 2021)
    for quota, size, trend in ((100.0, 1e3, 0.1), (0.0, 1e-6, -0.5), (1e9, 1e12, 0.0)):
        trawl = np.exp(trend * (years - years[0]))
        acoustic = np.where(years % 2, trawl, np.nan) * (years != 2015)
        trawl.flags.writeable = acoustic.flags.writeable = False
        known = size if rule.needs_assessment else np.nan
        indices = {"trawl": trawl, "acoustic": acoustic}
        yield Situation(quota, years, indices, known, np.float64(known).__mul__)


CHECKS = (quota_is_finite_and_not_negative, has_no_memory)
