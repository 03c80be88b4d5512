"""The words and labels of a table's header and margin."""

import re
from collections.abc import Sequence

from fishframe_builtin.readers.reading import Cell, Reading

AGE_WORDS = r"ages?|âges?|alder|alter|edad|idade|aldur|возраст|возр"
_WORDS = {
    "year": r"years?|yr|год|годы|года|år|aar|ár|ann[ée]es?|jahr|año|ano",
    "age": AGE_WORDS,
    "source": r"source|fleet|survey|источник|съ[её]мка",
}
# `Возраст, лет` and `Age (years)` name an axis, but `Year class` and `Year/Age` do not.
_AXES = {
    axis: re.compile(rf"(?:{words})(?:[ _]group)?[.:]?(?:\s*\(.*\)|,\s*\D+)?", re.IGNORECASE)
    for axis, words in _WORDS.items()
}
_YEAR = re.compile(
    r"(?:(?:x|y|year)[ _.]?)?(\d\s\d{3}|\d{1,12})(?:[.,]0{1,2})?\s*(?:г\.?|год)?\**", re.IGNORECASE
)
_AGE = re.compile(
    rf"(?:(?:{AGE_WORDS}|a|x)[\s_.-]*)?(?P<age>\d{{1,12}})(?:[.,]0{{1,2}})?"
    r"[\s_]*(?P<plus>\+|plus)?\s*(?:years?|yrs?|y|года?|лет|år|ans?)?",
    re.IGNORECASE,
)
_SUMMARY = re.compile(
    r"(?:(?:grand )?tot(?:al[te]?|als|aux)?|sum|summe|somme|i alt|mean|average|moyenne"
    r"|итого|всего|сумма|среднее)\b",
    re.IGNORECASE,
)
_COHORT = re.compile(r"year[ _.-]?class|cohort|årsklasse|поколени|год рождения", re.IGNORECASE)
_CALENDAR = range(1700, 2300)


def axis_named(cell: Cell) -> str | None:
    """`year`, `age` or `source`, if the cell is a word for one."""
    return next((axis for axis, words in _AXES.items() if words.fullmatch(cell.text)), None)


def names_year_or_age(cell: Cell) -> bool:
    return axis_named(cell) in ("year", "age")


def names_cohorts(cell: Cell) -> bool:
    return bool(_COHORT.match(cell.text))


def is_summary(cell: Cell) -> bool:
    """Whether the cell heads a row or column of totals or means, and so of no new data."""
    match = _SUMMARY.match(cell.text)
    return bool(match and re.fullmatch(r"[\s.:]*([,(].*|[\d\s+–-]*)", cell.text[match.end() :]))


def without_summaries(headings: Sequence[Cell]) -> list[Cell]:
    """A `Total` with no other column beside it is itself the data."""
    return [cell for cell in headings if not is_summary(cell)] or list(headings[:1])


def _spelling(cell: Cell) -> str:
    """A label as it was before numpy wrote 1995 as `1.995e+03`, or R wrote `10+` as `X10.`."""
    text = cell.text
    if re.fullmatch(r"\d(\.\d*)?[eE]\+\d+", text):
        return f"{float(text):.15g}"
    return f"{text[:-1]}+" if re.fullmatch(r"X\d+\.", text) else text


def year_of(cell: Cell) -> int | None:
    match = _YEAR.fullmatch(_spelling(cell))
    return int("".join(match[1].split())) if match else None


def is_year(cell: Cell) -> bool:
    return year_of(cell) is not None


def is_calendar_year(cell: Cell) -> bool:
    """Whether the cell can be told for a year with no word to say so."""
    return (year_of(cell) or 0) in _CALENDAR


def age_of(cell: Cell) -> int | None:
    match = _AGE.fullmatch(_spelling(cell))
    return int(match["age"]) if match else None


def is_age(cell: Cell) -> bool:
    """Whether the cell can be told for an age, as against a year."""
    age = age_of(cell)
    return age is not None and age < 1000


def are_consecutive(cells: Sequence[Cell]) -> bool:
    """Whether these are ages or years that count up, as values hardly ever do."""
    labels = [year_of(cell) or age_of(cell) for cell in cells]
    first = labels[0] or 0
    return len(labels) > 1 and labels == list(range(first, first + len(labels)))


def label_of(axis: str, cell: Cell) -> int | str | None:
    """The year, the age or the source's name in a cell, if it holds one."""
    if axis == "source":
        return " ".join(cell.text.split()) or None
    return year_of(cell) if axis == "year" else age_of(cell)


def _has_plus(cell: Cell) -> bool:
    match = _AGE.fullmatch(_spelling(cell))
    return bool(match and match["plus"])


def marks_plus_groups(ages: Sequence[Cell], reading: Reading) -> bool:
    """Whether a `+` among these labels marks a plus group."""
    labels = list(dict.fromkeys(ages))
    marked = list(filter(_has_plus, labels))
    if len(marked) == len(labels) and len(set(map(age_of, labels))) > 1:
        # In Russian usage `3+` is a fish in its fourth year.
        reading.warn(
            marked[0].place,
            "every age has a '+', so none is taken as a plus group. Set `plus_group` if the last "
            "is one.",
        )
        return False
    return bool(marked)


def plus_age(ages: Sequence[Cell], reading: Reading) -> int | None:
    """The oldest of these ages, if it is labelled as in `10+`."""
    labels = list(dict.fromkeys(ages))
    oldest = max(age_of(cell) or 0 for cell in labels)
    marked = list(filter(_has_plus, labels))
    for cell in marked:
        if age_of(cell) != oldest:
            raise reading.error(
                cell.place,
                f"{cell} is a plus group, but the table goes on to age {oldest}. Only the "
                "oldest age can be one.",
            )
    return oldest if marked else None
