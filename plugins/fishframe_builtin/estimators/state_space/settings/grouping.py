"""Which ages share a state or a parameter.

Tables here give, for each age, a *place* in the extended vector: a 0, a 1, and then the model's
parameters. So an absent correlation points to the 0, and an absent power to the 1.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from fishframe import ConfigError, IncompatibleError
from fishframe.interfaces import Array, Integers, Label, Mask, spans, suggest
from fishframe_builtin.common.age_groups import groups_of, members_of, partition
from fishframe_builtin.common.spans import among, members, written
from fishframe_builtin.estimators.state_space.history import History, Source
from fishframe_builtin.estimators.state_space.settings.options import Options, source_options

ZERO, ONE, FIRST = 0, 1, 2


@dataclass(eq=False)
class Element:
    """One estimated number. `cells` are the tables that point to it, each with where."""

    parameter: str
    label: Label | None
    cells: list[tuple[Integers, object]] = field(default_factory=list)
    known: float = np.nan


@dataclass(eq=False)
class SourceGroups:
    """One source's parameters by age. A correlation is that with the next age."""

    catchability: Integers
    sd: Integers
    power: Integers
    correlation: Integers
    link: Integers
    """The power with which the variance follows the prediction."""
    is_absolute: Mask
    """On (year, series): where the known error is the whole sd, and no factor on it."""
    extra_sd: Integers | None = None
    """On (year, age)."""
    factor: Integers | None = None
    """On (age, age): L, where an unstructured correlation is L L', scaled."""
    known_correlation: Array | None = None
    is_linked: Mask | None = None
    is_hidden: Mask | None = None
    """On (year, series): where the variance follows the prediction, and where a state then takes
    the place of a missing value."""


class Grouping:
    """The options, applied to one stock."""

    def __init__(self, history: History, options: Options, has_f_steps: bool = True) -> None:
        self._history, self._ages, self._options = history, history.cells.ages, options
        self._first_age = int(self._ages[0])
        self._elements: dict[tuple[str, str | None], Element] = {}
        catch, *surveys = history.sources
        _check_names(options, [it.name for it in surveys] + history.left_out)
        fished = self._ages[catch.first].tolist()
        self.f_groups = partition("f_groups", options.f_groups, fished, self._ages)
        """The ages of each state of fishing mortality."""
        self.f_group_of = np.full(history.cells.shape, -1)
        """On (year, age): the number of that group, or -1 where F is 0."""
        for number, group in enumerate(self.f_groups):
            self.f_group_of[:, group - self._ages[0]] = number
        self.f_group_of[_closed(history, options.closed_years)] = -1
        self.f_sd, self.process_sd, self.f_correlation = (self._table(ZERO) for _ in range(3))
        if has_f_steps:
            self._add_f_steps()
        self._add_process()
        self.sources = [self._add_source(source) for source in history.sources]
        self.multiplier = np.full(history.cells.shape, ONE)
        self._add_multipliers(history)
        self._add_extra_sds()
        order = list(dict.fromkeys(name for name, _ in self._elements))
        self.elements = sorted(self._elements.values(), key=lambda it: order.index(it.parameter))
        for place, element in enumerate(self.elements, FIRST):
            for table, where in element.cells:
                table[where] = place  # type: ignore[call-overload]
        for source, groups in zip(history.sources, self.sources, strict=True):
            self._mark_links(source, groups)

    def _add_f_steps(self) -> None:
        options, ages = self._options, self._ages.tolist()
        firsts = [group[0] for group in self.f_groups]
        for group in partition("f_sd_groups", options.f_sd_groups, firsts, self._ages):
            whole = [age for it in self.f_groups if it[0] in group for age in it]
            self._point(self.f_sd, whole, "f_sd", Label(written(whole), age=min(whole)))
        if options.f_correlation and len(firsts) > 1:
            self._point(self.f_correlation, ages, "f_correlation", None)

    def _add_process(self) -> None:
        options, ages = self._options, self._ages.tolist()
        if self._share("sd", "recruitment", self.process_sd, ages[:1]):
            self._point(self.process_sd, ages[:1], "recruitment_sd", None)
        older = self._share("sd", "survival", self.process_sd, ages[1:])
        for group in partition("survival_sd_groups", options.survival_sd_groups, older, self._ages):
            self._point(self.process_sd, group, "survival_sd", Label(written(group), age=group[0]))

    def _add_source(self, source: Source) -> SourceGroups:
        ages, is_catch = self._ages[source.first].tolist(), source.type == "catch"
        key = "catch_" if is_catch else f"surveys.{source.name}."
        prefix = "catch_" if is_catch else "survey_"
        own = source_options(self._options, source.name, is_catch)
        catchability, sd, power, correlation, link = map(self._table, (ONE, ONE, ONE, ZERO, ZERO))
        is_absolute = source.is_known & np.where(
            source.has_cv, own.absolute_cvs, own.absolute_precisions
        )
        places = SourceGroups(catchability, sd, power, correlation, link, is_absolute)

        def point(
            table: Integers, group: list[int], parameter: str, in_pairs: bool = False
        ) -> Element:
            words = [] if is_catch else [source.name]
            if is_catch or group != (ages[:-1] if in_pairs else ages):
                words.append(written(group, in_pairs))
            label = Label(
                ",".join(words), source=source.index_name, age=group[0] if source.has_ages else None
            )
            return self._point(table, group, parameter, label)

        if not is_catch:
            rest = self._share("catchability", source.name, places.catchability, ages)
            groups = own.catchability_groups
            if np.isfinite(source.catchability) and (groups is not None or rest != ages):
                raise IncompatibleError(
                    f"The index '{source.name}' has one known `catchability`, so it cannot have "
                    "groups of it. Remove one or the other, and `fix` the groups that are known."
                )
            groups = "all" if np.isfinite(source.catchability) else groups
            for group in partition(f"{key}catchability_groups", groups, rest, self._ages):
                point(places.catchability, group, "catchability").known = source.catchability
            rest = self._share("power", source.name, places.power, ages)
            for group in groups_of(f"{key}power_groups", own.power_groups, rest, self._ages):
                point(places.power, group, "power")
        rest = self._share("sd", source.name, places.sd, ages)
        for group in partition(f"{key}sd_groups", own.sd_groups, rest, self._ages):
            point(places.sd, group, f"{prefix}sd")
        pairs = list(range(ages[0], ages[-1]))
        rest = self._share("correlation", source.name, places.correlation, pairs, in_pairs=True)
        rest_of_pairs = rest
        groups = own.correlation_groups
        for group in groups_of(f"{key}correlation_groups", groups, rest, self._ages, in_pairs=True):
            point(places.correlation, group, f"{prefix}correlation", in_pairs=True)
        rest = self._share("variance_link", source.name, places.link, ages)
        for group in groups_of(
            f"{key}variance_link_groups", own.variance_link_groups, rest, self._ages
        ):
            point(places.link, group, f"{prefix}variance_link")
        forms = (
            own.correlation_groups or len(rest_of_pairs) < len(pairs),
            own.unstructured_correlation,
            own.correlation_table,
        )
        if sum(map(bool, forms)) > 1:
            raise IncompatibleError(
                f"'{source.name}' can have only one of `correlation_groups`, "
                "`unstructured_correlation` and `correlation_table`. Remove the others."
            )
        if own.unstructured_correlation:
            places.factor = self._unstructured(source, f"{prefix}correlation_factor")
        return places

    def _unstructured(self, source: Source, parameter: str) -> Integers:
        factor = np.where(np.eye(len(self._ages)), ONE, ZERO)
        for older, younger in zip(*np.tril_indices(len(source.first), -1), strict=True):
            cell = source.first[older], source.first[younger]
            words = [*[source.name] * (source.type != "catch"), *map(str, self._ages[list(cell)])]
            label = Label(",".join(words), source=source.index_name, age=int(self._ages[cell[0]]))
            self._element(parameter, label).cells.append((factor, cell))
        return factor

    def _add_extra_sds(self) -> None:
        """Only for observations whose error is not known."""
        cells, history = self._history.cells, self._history
        by_name = {
            it.name: (it, own) for it, own in zip(history.sources, self.sources, strict=True)
        }
        for name, entries in self._options.extra_sd.items():
            for entry in (it for it in entries if it.source not in history.left_out):
                source, groups = by_name[entry.source]
                where = np.zeros(cells.shape, bool)
                where[:, source.first] = source.seen & ~source.is_known
                where &= np.outer(
                    among([entry.years], cells.years), among([entry.ages], cells.ages)
                )
                if not where.any():
                    raise IncompatibleError(
                        f"extra_sd.{name}: '{source.name}' has no value with an estimated sd in "
                        f"the years {entry.years} at the ages {entry.ages}. Correct it."
                    )
                if groups.extra_sd is None:
                    groups.extra_sd = np.full(cells.shape, ONE)
                self._element("extra_sd", Label(name)).cells.append((groups.extra_sd, where))

    def _mark_links(self, source: Source, groups: SourceGroups) -> None:
        has_link, years = groups.link[source.first] != ZERO, self._history.cells.years
        if not has_link.any():
            return
        groups.is_linked = has_link & ~source.is_known
        if groups.extra_sd is not None:
            groups.is_linked &= groups.extra_sd[:, source.first] == ONE
        first, last = years[source.seen.any(axis=1)][[0, -1]]
        span = source_options(
            self._options, source.name, source.type == "catch"
        ).variance_link_years
        groups.is_hidden = groups.is_linked & ~source.seen
        groups.is_hidden &= among([span or f"{first}-{last}"], years)[:, None]
        if source.measures in ("catch", "fishable-biomass"):
            groups.is_hidden &= (self.f_group_of >= 0).any(axis=1, keepdims=True)

    def _add_multipliers(self, history: History) -> None:
        cells, catch = history.cells, history.sources[0]
        caught, taken = np.zeros((2, *cells.shape), bool)
        caught[:, catch.first] = catch.seen
        for entry in self._options.catch_multipliers:
            years, ages = members(entry.years, cells.years), members(entry.ages, cells.ages)
            where = np.outer(np.isin(cells.years, years), np.isin(cells.ages, ages))
            text = entry.label
            if (where & taken).any() or not (where & caught).any():
                fault = "overlaps another" if (where & taken).any() else "has no catch above zero"
                raise IncompatibleError(f'catch_multipliers: "{text}" {fault}. Correct it.')
            taken |= where
            label = Label(text, year=years[0], age=None if entry.ages == "all" else ages[0])
            self._element("catch_multiplier", label).cells.append((self.multiplier, where))
        if not (caught & ~taken).any():
            raise IncompatibleError(
                "catch_multipliers cover every catch, so nothing sets the size of the stock. "
                "Leave out the years whose catch you trust."
            )

    def _share(
        self, what: str, owner: str, table: Integers, ages: list[int], in_pairs: bool = False
    ) -> list[int]:
        """Point ages to what they share with other sources, and return the remaining ones."""
        key, rest = f"shared_{what}", ages
        named = {name: it[owner] for name, it in getattr(self._options, key).items() if owner in it}
        groups_of(f"{key}.{owner}", tuple(named.values()), ages, self._ages, in_pairs)
        for name, span in named.items():
            if group := members_of(span, ages, in_pairs):
                self._point(table, group, key, Label(name))
                rest = [age for age in rest if age not in group]
        return rest

    def _point(self, table: Integers, ages: list[int], name: str, label: Label | None) -> Element:
        element = self._element(name, label)
        element.cells.append((table, [age - self._first_age for age in ages]))
        return element

    def _element(self, parameter: str, label: Label | None) -> Element:
        return self._elements.setdefault((parameter, label), Element(parameter, label))

    def _table(self, place: int) -> Integers:
        return np.full(len(self._ages), place)


def _closed(history: History, closed_years: Sequence[str]) -> Mask:
    years = history.cells.years
    for span in closed_years:
        if not members(span, years):
            raise IncompatibleError(f'closed_years: "{span}" is not among {spans(years[:-1])}.')
    closed = among(closed_years, years)
    if (fished := closed & history.sources[0].seen.any(axis=1)).any():
        raise IncompatibleError(
            f"closed_years has {spans(years[fished])}, but the catch is above zero then. Correct "
            "one or the other."
        )
    return closed


def _check_names(options: Options, surveys: list[str]) -> None:
    others = {"sd": ["catch", "survival", "recruitment"], "correlation": ["catch"]}
    others["variance_link"] = ["catch"]
    named = [("surveys", name, surveys) for name in options.surveys]
    for entries in options.extra_sd.values():
        named += [("extra_sd", entry.source, [*surveys, "catch"]) for entry in entries]
    for what in ("catchability", "sd", "power", "correlation", "variance_link"):
        for group in getattr(options, f"shared_{what}").values():
            named += [(f"shared_{what}", name, surveys + others.get(what, [])) for name in group]
    for key, name, known in named:
        if known.count(name) > 1:
            raise ConfigError(
                f"{key}: '{name}' could mean the survey or the process. Rename the survey."
            )
        if name not in known:
            raise ConfigError(f"{key}: there is no survey '{name}'. {suggest(name, known)}")


def extended(vector: Array) -> Array:
    """The vector that the tables point into. That of the parameters may have axes of draws."""
    constants = np.broadcast_to([0.0, 1.0], (*vector.shape[:-1], FIRST))
    return np.concatenate([constants, vector], axis=-1)
