"""Other assessments of a stock, which the report sets beside ours."""

from dataclasses import dataclass, field

QUANTITIES = ("spawning_biomass", "mean_fishing_mortality", "recruits")


@dataclass(frozen=True)
class Other:
    """It holds plain values, so that a run can keep it in its manifest."""

    totals: dict[str, list[tuple[int, float]]]
    """For each of `QUANTITIES` that it has, the years and their values."""
    should_match: bool = False
    notes: list[str] = field(default_factory=list)
    """What was doubtful in reading it, and what is left out."""
