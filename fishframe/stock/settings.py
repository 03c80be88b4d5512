"""The keys of a study file's `[data]`, which are also the arguments of `read_stock`."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field

from fishframe.kinds.settings import Settings
from fishframe.stock.schema import AT_AGE


def _ordered(span: tuple[int, int]) -> tuple[int, int]:
    if span[0] > span[1]:
        raise ValueError(f"{list(span)} runs backward. Write it as [first, last].")
    return span


Span = Annotated[tuple[int, int], AfterValidator(_ordered)]
Measures = Literal["numbers", "biomass", "spawning-biomass", "fishable-biomass", "eggs"]
Timing = Annotated[float, Field(ge=0, le=1)]


class SourceSettings(Settings):
    """What one index measures."""

    measures: Measures = "numbers"
    """What the index is proportional to."""
    timing: Timing = 0.0
    """When it is taken, as a share of the year."""
    ages: Span | None = None
    """The first and last age that it covers. Default: the file's own, or else all."""
    plus_group: bool | None = None
    """Whether its last age holds all older fish. Default: only if labelled so, as in `4+`."""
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
    """Indices of abundance: one table or Lowestoft file of them all, or a table for each name."""
    index_cv: Any = None
    """Known CVs of the indices, laid out as `indices` is."""
    catch_cv: Any = None
    """Known CVs of the catch, by year and age or by year alone."""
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

    def tables(self) -> dict[str, Any]:
        """The tables that are given. That of one source has a key such as `indices.spring`."""
        tables = {key: getattr(self, key) for key in (*AT_AGE, "catch_cv")}
        for key in ("indices", "index_cv"):
            given = getattr(self, key)
            if isinstance(given, Mapping):
                tables |= {f"{key}.{name}": table for name, table in given.items()}
            else:
                tables[key] = given
        return {key: table for key, table in tables.items() if table is not None}
