"""The options of `kafka`."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import Field, model_validator

from fishframe.interfaces import Estimator

Catch = Annotated[float, Field(ge=0)]


class Options(Estimator):
    """Kept apart from the estimator's methods, so that each step of the method can read them."""

    catch_timing: float = Field(default=0.5, ge=0, le=1)
    """When all the catch is taken, as a share of the year."""
    catch_timing_sd: float = Field(default=0.29, ge=0, le=0.5)
    """The sd of that time, for the intervals. It is 0 if only `catch_timing` is given."""
    terminal: Literal["recent", "logistic"] = "recent"
    """The last year's fishing: the age pattern of the five years before, or a logistic curve."""
    terminal_sd: float = Field(default=0.3, gt=0)
    """For `recent`: how far log F in the last year may differ from that of the three years
    before."""
    young_cohorts: int = Field(default=1, ge=0)
    """How many of the latest cohorts take their recruits from a trend, not from their catch."""
    trend_cohorts: int = Field(default=10, ge=3)
    """How many cohorts before those set the trend, which also gives the forecast its recruits."""
    loss: Literal["likelihood", "squared", "median"] = "likelihood"
    """What to minimise: the negative log likelihood, or the sum or median of weighted misfits."""
    errors: Literal["proportional", "absolute"] = "proportional"
    """Whether the noise in the indices and in the stock grows with the stock, or is constant."""
    deplete: bool = False
    """Take the year's catch out of what a survey after `catch_timing` sees."""
    planned_catch: Catch | tuple[Catch, Catch] | None = None
    """The catch in numbers in both forecast years, or in each. Default: the last catch."""
    cross_check: bool = True
    """Whether to compare the estimate with that of `state-space`, if the surveys have ages and none
    has a known catchability."""

    @model_validator(mode="before")
    @classmethod
    def _trust_a_stated_timing(cls, options: Any) -> Any:
        """An unstated one may be any time of the year, and 0.29 is the sd of such a time."""
        is_stated = isinstance(options, Mapping) and "catch_timing" in options
        return {"catch_timing_sd": 0.0, **options} if is_stated else options
