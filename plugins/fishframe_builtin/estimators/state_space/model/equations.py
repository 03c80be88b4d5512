"""The whole model, as terms of its unknowns."""

from dataclasses import dataclass, replace

import numpy as np

from fishframe.interfaces import Array, Population, Term, Unknowns
from fishframe_builtin.estimators.state_space.history import Source
from fishframe_builtin.estimators.state_space.model.catch import reported_catch
from fishframe_builtin.estimators.state_space.model.first_year import first_numbers
from fishframe_builtin.estimators.state_space.model.fishing import f_steps, fishing_mortality
from fishframe_builtin.estimators.state_space.model.recruitment import log_parents, recruitment
from fishframe_builtin.estimators.state_space.model.surveys import log_size, raised
from fishframe_builtin.estimators.state_space.model.survival import survival
from fishframe_builtin.estimators.state_space.noise.correlation import (
    correlated,
    with_the_age_before,
)
from fishframe_builtin.estimators.state_space.noise.families import Family
from fishframe_builtin.estimators.state_space.settings.grouping import (
    ONE,
    ZERO,
    SourceGroups,
    extended,
)
from fishframe_builtin.estimators.state_space.stock_model import StockModel


@dataclass(frozen=True, eq=False)
class Observed:
    """One source. `log_expected` lies on (year, series), the rest on the cells seen."""

    source: Source
    log_expected: Array
    sd: Array
    rho: Array | float
    """The correlation with the cell before."""
    term: Term


class Equations:
    """`prior_sd` is that of each of the first year's cohorts that are never observed alone."""

    def __init__(self, stock: StockModel, prior_sd: Array) -> None:
        self.stock, self.prior_sd = stock, prior_sd
        history, grouping = stock.history, stock.grouping
        self.unknowns = unknowns = Unknowns(stock.parameters)
        self._values = values = extended(unknowns.parameters)
        years, ages = history.cells.years, history.cells.ages

        # Within a year, N and F take turns by age, which keeps the Hessian's band narrow.
        f_ages = np.array([group[0] for group in grouping.f_groups])
        log_n = unknowns.states(stock.start_log_n, time=years[:, None], rank=ages)
        log_f = unknowns.states(stock.start_log_f, time=years[:, None], rank=f_ages + 0.5)
        fishing = fishing_mortality(log_f, grouping.f_group_of)
        natural = unknowns.call(stock.natural_mortality, stock.places("natural_mortality"))
        biology = {**history.cells.tables, "natural_mortality": natural}
        self.population = population = Population(years, ages, np.exp(log_n), fishing, biology)

        rho = values[grouping.f_correlation[0]]
        self.f_steps = f_steps(log_f, values[grouping.f_sd[f_ages - ages[0]]], rho)
        sd = values[grouping.process_sd]
        self.survival = _with_noise(
            survival(population, history.plus_group, sd[1:]), stock.families[0]
        )
        self.log_parents = log_parents(population, stock.curve.form)
        self.log_median = unknowns.call(
            stock.log_median, stock.places("recruitment"), self.log_parents
        )
        self.recruitment = recruitment(population, self.log_median, sd[0])
        sources = zip(history.sources, grouping.sources, stock.families[1:], strict=True)
        self.observed = [self._observed(*it) for it in sources]
        unseen = 0, stock.unseen_cohorts
        self.prior = first_numbers(log_n[unseen], stock.crude_log_n[unseen], prior_sd)

    @property
    def terms(self) -> list[Term]:
        processes = self.f_steps, *self.survival, self.recruitment
        return [self.prior, *processes, *(it.term for it in self.observed)]

    def _observed(self, source: Source, groups: SourceGroups, noise: Family | None) -> Observed:
        values, ages, seen = self._values, source.first, source.seen
        if source.type == "catch":
            catch = reported_catch(self.population, values[self.stock.grouping.multiplier])
            log_expected = np.log(catch[:, ages])
        else:
            q, power = groups.catchability[ages], groups.power[ages]
            log_x = log_size(self.population, source)
            if (power != ONE).any():
                log_x = raised(log_x, values[power], self.stock.usual_log_size[q])
            log_expected = np.log(values[q]) + log_x
        residual = np.log(source.values[seen]) - log_expected[seen]
        sd = (values[groups.sd[ages]] * source.sd_factor)[seen]
        if (groups.correlation == ZERO).all():
            return Observed(source, log_expected, sd, 0.0, Term(residual, sd, noise=noise))
        rho, before = with_the_age_before(values[groups.correlation], ages, seen)
        term = replace(correlated(residual, sd, rho, before), noise=noise)
        return Observed(source, log_expected, sd, rho, term)


def _with_noise(term: Term, noise: Family | None) -> list[Term]:
    """Nothing observes the last year, so its noise must not change the likelihood."""
    if noise is None or term.residual is None:
        return [term]
    return [Term(term.residual[:-1], term.sd, noise=noise), Term(term.residual[-1:], term.sd)]
