"""Names that know what they name."""

from typing import Self


class Label(str):
    """The name of a series, or of one element of a parameter, with its identity as data.

    The text is only for display. Diagnostics go by the attributes: a peel drops the settings for
    a `year` that it cuts, and leave-one-out those for its `source`. A group of years or of ages
    has its first. `type` is the variable of the stock that holds a series.

    >>> Parameter("q", 1, 1e-6, 1e6, labels=[Label("Q1,3", source="Q1", age=3)])
    >>> Series([Label.of_series("index_at_age", source="Q1", age=3)], ...)
    """

    source: str | None
    year: int | None
    age: int | None
    type: str | None

    def __new__(
        cls,
        text: str,
        *,
        source: str | None = None,
        year: int | None = None,
        age: int | None = None,
        type: str | None = None,
    ) -> Self:
        label = super().__new__(cls, text)
        label.source, label.year, label.age, label.type = source, year, age, type
        return label

    @classmethod
    def of_series(cls, type: str, *, source: str | None = None, age: int | None = None) -> Self:
        """`type` is "catch", "abundance", "index" or "index_at_age"."""
        text = (source or type) + ("" if age is None else f" age {age}")
        return cls(text, source=source, age=age, type=type)
