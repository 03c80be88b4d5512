"""The keys of a study file's `[data]`, which are also the arguments of `read_stock`."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field

from fishframe.kinds.settings import Settings


def _ordered(span: tuple[int, int]) -> tuple[int, int]:
    if span[0] > span[1]:
        raise ValueError(f"{list(span)} runs backward. Write it as [first, last].")
    return span


Span = Annotated[tuple[int, int], AfterValidator(_ordered)]
Timing = Annotated[float, Field(ge=0, le=1)]


class SourceSettings(Settings):
    """What one index measures."""

    measures: Literal["numbers", "biomass", "spawning-biomass", "eggs"] = "numbers"
    """What the index is proportional to."""
    timing: Timing = 0.0
    """When it is taken, as a share of the year."""
    ages: Span | None = None
    """The first and last age that it covers. Default: the file's own, or else all."""
    catchability: float | None = Field(default=None, gt=0)
    """The index for one unit of what it measures; for eggs, the fecundity. Default: estimated."""
    exclude: bool = False
    """Leave the source out."""


class DataSettings(Settings):
    """Where a stock's tables are, and how to take them."""

    catch: Any = None
    """Catch at age, in numbers."""
    catch_biomass: Any = None
    """Catch at age by weight, in place of `catch`. It is divided by `catch_weight`."""
    abundance: Any = None
    """Survey estimates of numbers at age, in the units of the catch."""
    indices: Any = None
    """Indices of abundance: a table of year by source, or a Lowestoft survey file."""
    catch_weight: Any = None
    """Mean weight at age in the catch. Default: `stock_weight`."""
    stock_weight: Any = None
    """Mean weight at age in the stock. Default: `catch_weight`."""
    maturity: Any = None
    """The share mature at age."""
    natural_mortality: Any = None
    """Yearly natural mortality, for the form `given`."""
    fishing_mortality: Any = None
    """Yearly fishing mortality, for the form `given`."""
    f_before_spawning: Any = None
    """The share of fishing mortality that comes before spawning. Default: 0."""
    m_before_spawning: Any = None
    """The share of natural mortality that comes before spawning. Default: 0."""
    plus_group: bool | None = None
    """Whether the last age holds all older fish. Default: only if labelled so, as in `10+`."""
    years: Span | None = None
    """The first and last year to keep."""
    ages: Span | None = None
    """The first and last age to keep. With a plus group, older ages are folded into the last."""
    abundance_timing: Timing = 0.0
    """When `abundance` is surveyed, as a share of the year."""
    mean_f_ages: Span | None = None
    """The first and last age in mean fishing mortality. Default: all."""
    first_year: int | None = None
    """The first year of matrices that have no header."""
    first_age: int | None = Field(default=None, ge=0)
    """The first age of matrices that have no header."""
    sources: dict[str, SourceSettings] = Field(default_factory=dict)
    """Settings for each index, by name."""
