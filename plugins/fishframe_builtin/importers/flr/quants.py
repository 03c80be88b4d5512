"""FLR's tables, which lie on age, year, unit, season, area and iteration."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fishframe import DataError, IncompatibleError
from fishframe_builtin.common.text.reading import Reading
from fishframe_builtin.importers.r.objects import RObject

NO_AGE = -1
_FURTHER_AXES = ("units", "seasons", "areas", "iterations")


@dataclass(frozen=True, eq=False)
class Slots:
    """An object of FLR. `label` is what messages call it."""

    source: RObject
    label: str
    reading: Reading

    def table(self, slot: str) -> pd.DataFrame | None:
        """By year and age, or None if it is empty. A value below zero is missing."""
        quant = self.source.attribute(slot)
        if not quant.shape:
            return None
        if len(quant.shape) not in (5, 6):  # the first versions had no iterations
            raise self.error(slot, "it does not have the dimensions of an FLQuant.")
        self._refuse_further_axes(slot, quant)
        ages, years = quant.shape[:2]
        self.reading.given.check_size(ages=ages, years=years)
        if len(quant.numbers) != ages * years:
            raise self.error(slot, "its values do not fill its dimensions.")
        values = quant.numbers.reshape(years, ages)
        if not (values >= 0).any():
            return None
        if (values > 1e100).any():
            raise self.error(slot, "it has a value of an impossible size.")
        rows = pd.Index(self._labels(slot, quant.labels(1), years, "years"), name="year")
        is_total = quant.labels(0) in (["all"], [str(NO_AGE)])
        columns = [NO_AGE] if is_total and ages == 1 else self._ages(slot, quant)
        return pd.DataFrame(np.where(values >= 0, values, np.nan), rows, columns)

    def range(self, name: str) -> float | None:
        limits = self.source.attribute("range")
        value = dict(zip(limits.names, limits.numbers.tolist(), strict=False)).get(name, np.nan)
        return float(value) if abs(value) < 1e6 else None

    def text(self, slot: str) -> str:
        return _plain(self.source.attribute(slot))

    def unit(self, slot: str) -> str:
        return _plain(self.source.attribute(slot).attribute("units"))

    def error(self, slot: str, reason: str) -> DataError:
        return self.reading.error(f"{self.label}, slot {slot}", reason)

    def _refuse_further_axes(self, slot: str, quant: RObject) -> None:
        sizes = zip(_FURTHER_AXES, quant.shape[2:], strict=False)
        if several := [f"{size} {axis}" for axis, size in sizes if size > 1]:
            raise IncompatibleError(
                f"{self.reading.given}: {self.label} has {' and '.join(several)} in its slot "
                f"{slot}, and fishframe takes only one. In R, choose or combine them, as with "
                "iter() or simplify(), and save that."
            )

    def _ages(self, slot: str, quant: RObject) -> list[int]:
        axis = "".join(quant.attribute("dimnames").names[:1])
        if axis.lower().startswith("len"):
            raise self.error(slot, "it is by length, and fishframe needs ages.")
        return self._labels(slot, quant.labels(0), quant.shape[0], "ages")

    def _labels(self, slot: str, labels: list[str], count: int, axis: str) -> list[int]:
        numbers = [int(it.rstrip("+")) for it in labels if re.fullmatch(r"[0-9]{1,4}\+?", it)]
        if len(numbers) != count or len(labels) != count or (np.diff(numbers) <= 0).any():
            raise self.error(slot, f"its {axis} must be whole numbers, in order.")
        self.reading.given.check_size(**{axis: numbers[-1] - numbers[0] + 1})
        return numbers


def _plain(text: RObject) -> str:
    words = " ".join("".join(text.strings[:1]).split())[:100]
    return "" if words == "NA" else words
