"""quota = last quota x (mean of an index's latest values / mean of those before)^gain"""

import numpy as np
from pydantic import Field

from fishframe import IncompatibleError
from fishframe.interfaces import QuotaRule, Situation, suggest


class IndexTrend(QuotaRule):
    """Moves the quota with the trend of the surveys. It needs no assessment."""

    name = "index-trend"

    source: str | None = None
    """The survey to follow. Default: the geometric mean of the trends of all surveys that continue
    to the present."""
    latest: int = Field(default=2, ge=1)
    """How many of the latest values to average."""
    before: int = Field(default=3, ge=1)
    """How many values before those to compare them with."""
    gain: float = Field(default=1.0, ge=0)
    """The power of the trend. Below 1, the quota moves less than the survey."""

    def quota(self, situation: Situation) -> float:
        indices, span = situation.indices, self.latest + self.before
        if self.source is not None and self.source not in indices:
            raise IncompatibleError(
                f"No survey is named '{self.source}'. {suggest(self.source, indices)}"
            )
        if self.source is not None and self.source in situation.discontinued:
            last = situation.years[np.isfinite(indices[self.source])].max(initial=0)
            raise IncompatibleError(
                f"'{self.name}' cannot follow the survey '{self.source}'. It ended in {last}, and "
                "a discontinued survey does not start again. Choose another `source`."
            )
        trends = []
        for name in indices if self.source is None else [self.source]:
            values = indices[name][indices[name] > 0]
            if len(values) >= span and name not in situation.discontinued:
                trends.append(values[-self.latest :].mean() / values[-span : -self.latest].mean())
        if not trends:
            raise IncompatibleError(
                f"'{self.name}' needs a survey that continues to the present, with {span} or more "
                "values that have all its ages. Lower `latest` or `before`, or leave out an age "
                "that is often missing, with `ages` under [data.sources]."
            )
        return float(situation.quota * np.exp(self.gain * np.log(trends).mean()))
