"""The whole model, as terms of its unknowns."""

from dataclasses import dataclass, replace

import numpy as np

from fishframe.interfaces import Array, Integers, Mask, Population, Scatter, Term, Unknowns, Values
from fishframe_builtin.estimators.state_space.extensions.components import Supplier
from fishframe_builtin.estimators.state_space.extensions.data import Data, Expected
from fishframe_builtin.estimators.state_space.history import Source
from fishframe_builtin.estimators.state_space.model.catch import reported_catch
from fishframe_builtin.estimators.state_space.model.first_year import first_numbers
from fishframe_builtin.estimators.state_space.model.fishing import fishing_mortality
from fishframe_builtin.estimators.state_space.model.recruitment import log_parents, recruitment
from fishframe_builtin.estimators.state_space.model.surveys import log_size, raised
from fishframe_builtin.estimators.state_space.model.survival import survival
from fishframe_builtin.estimators.state_space.model.total_catch import total_catch
from fishframe_builtin.estimators.state_space.noise.correlation import correlation_of
from fishframe_builtin.estimators.state_space.noise.families import Family
from fishframe_builtin.estimators.state_space.noise.spread import sd_of
from fishframe_builtin.estimators.state_space.settings.grouping import ONE, SourceGroups, extended
from fishframe_builtin.estimators.state_space.stock_model import StockModel


@dataclass(frozen=True, eq=False)
class Observed:
    """One source. The tables lie on (year, series), and the term has a row for each of `cells`."""

    source: Source
    groups: SourceGroups
    cells: Mask
    log_expected: Array
    sd: Array
    term: Term


class Equations:
    """`prior_sd` is that of each of the first year's cohorts that are never observed alone."""

    def __init__(self, stock: StockModel, prior_sd: Array) -> None:
        self.stock, self.prior_sd = stock, prior_sd
        self.unknowns = Unknowns(stock.parameters)
        self._values = extended(self.unknowns.parameters)
        self.densities: dict[str, list[Term]] = {}
        """Of the states of each process and observation, by its slot."""
        self.values: dict[str, Values] = {}
        """The parameters and states of each of them."""
        self.without_constant: list[Term] = []
        self.supplied: dict[str, Array] = {}
        """By name, what each process supplies. F lies on (year, group)."""
        self.further: list[Expected] = []

        self._write_population()
        self._write_dynamics()
        sources = zip(stock.history.sources, stock.grouping.sources, strict=True)
        self.observed = [self._observed(source, groups) for source, groups in sources]
        self._write_totals()
        for observer in stock.observers:
            values = observer.values(stock.parameters, self.unknowns, self.population.ages)
            self.values[observer.slot] = values
            self.densities[observer.slot], scatter = observer.written(values, self.population)
            self._expect(observer.data, scatter)

    @property
    def terms(self) -> list[Term]:
        """In the order in which they act in a year."""
        states = [term for terms in self.densities.values() for term in terms]
        data = [it.term for it in self.observed] + [it.term for it in self.further]
        return [self.prior, *states, *self.survival, self.recruitment, *data]

    def _write_population(self) -> None:
        stock, cells = self.stock, self.stock.history.cells
        log_n = self.unknowns.states(stock.start_log_n, time=cells.years[:, None], rank=cells.ages)
        unseen = 0, stock.unseen_cohorts
        self.prior = first_numbers(log_n[unseen], stock.crude_log_n[unseen], self.prior_sd)
        fishing = fishing_mortality(self._supply(stock.fishing), stock.grouping.f_group_of)
        natural = self.unknowns.call(stock.natural_mortality, stock.places("natural_mortality"))
        biology = {**cells.tables, "natural_mortality": natural}
        for supplier in stock.biology:
            biology[supplier.role.supplies] = self._supply(supplier)[: len(cells.years)]
        self.population = Population(cells.years, cells.ages, np.exp(log_n), fishing, biology)

    def _supply(self, supplier: Supplier) -> Array:
        stock, role = self.stock, supplier.role
        values = dict(supplier.values(stock.parameters, self.unknowns, role.ages))
        if supplier.component.takes_f_steps:
            values["f_sd"] = self._values[
                stock.grouping.f_sd[role.ages - stock.history.cells.ages[0]]
            ]
            values["f_correlation"] = self._values[stock.grouping.f_correlation[0]]
        self.values[supplier.slot] = values
        terms, table, scatter = supplier.written(values)
        self.densities[supplier.slot], self.supplied[role.supplies] = terms, table
        self.without_constant += [] if supplier.component.is_normalised else terms
        self._expect(supplier.data, scatter)
        return table

    def _write_dynamics(self) -> None:
        stock, population = self.stock, self.population
        sd, noise = self._values[stock.grouping.process_sd], stock.families["survival"]
        self.survival = _with_noise(survival(population, stock.history.plus_group, sd[1:]), noise)
        self.log_parents = log_parents(population, stock.curve.form)
        places = stock.places("recruitment")
        self.log_median = self.unknowns.call(stock.log_median, places, self.log_parents)
        self.recruitment = recruitment(population, self.log_median, sd[0])

    def _observed(self, source: Source, groups: SourceGroups) -> Observed:
        log_expected = self._log_expected(source, groups)
        sd, cells = sd_of(source, groups, self._values, log_expected), source.seen
        logs = np.log(np.where(cells, source.values, 1.0))
        if groups.is_hidden is not None and groups.is_hidden.any():
            cells = cells | groups.is_hidden
            logs = self._with_hidden(logs, source, groups.is_hidden)
        correlation = correlation_of(groups, self._values, source.first, cells)
        term = correlation.term((logs - log_expected)[cells], sd[cells])
        noise = self.stock.families["source", source.name]
        return Observed(source, groups, cells, log_expected, sd, replace(term, noise=noise))

    def _log_expected(self, source: Source, groups: SourceGroups) -> Array:
        values, ages = self._values, source.first
        if source.type == "catch":
            self._catch = reported_catch(self.population, values[self.stock.grouping.multiplier])
            return np.log(self._catch[:, ages])
        q, power = groups.catchability[ages], groups.power[ages]
        log_x = log_size(self.population, source)
        if (power != ONE).any():
            log_x = raised(log_x, values[power], self.stock.usual_log_size[q])
        return np.log(values[q]) + log_x

    def _with_hidden(self, logs: Array, source: Source, is_hidden: Mask) -> Array:
        """A missing observation whose variance follows the prediction is a state, as in SAM."""
        (years, columns), cells = np.nonzero(is_hidden), self.stock.history.cells
        usual = logs.sum(axis=0) / source.seen.sum(axis=0)
        rank = cells.ages[source.first[columns]] + 0.75
        hidden = self.unknowns.states(usual[columns], cells.years[years], rank)
        number: Integers = np.cumsum(is_hidden).reshape(is_hidden.shape) - 1
        return np.where(is_hidden, hidden[number], logs)

    def _write_totals(self) -> None:
        sd, first = self._values[self.stock.grouping.sources[0].sd], self.population.years[0]
        for data in self.stock.totals:
            years = data.rows["year"] - first
            self._expect(
                data, total_catch(data.name, self._catch, self.population.biology, sd, years)
            )

    def _expect(self, data: Data | None, scatter: Scatter | None) -> None:
        if data and scatter:
            self.further.append(
                Expected.of(data, scatter, self.stock.families["further", data.name])
            )


def _with_noise(term: Term, noise: Family | None) -> list[Term]:
    """Nothing observes the last year, so its noise must not change the likelihood."""
    if noise is None or term.residual is None:
        return [term]
    return [Term(term.residual[:-1], term.sd, noise=noise), Term(term.residual[-1:], term.sd)]
