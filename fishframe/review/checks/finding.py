"""What a check has found."""

from typing import NamedTuple


class Finding(NamedTuple):
    text: str
    is_alarm: bool = True
    """An alarm is evidence that the result is wrong. What the data cannot test is a warning."""
