"""The model on one stock: its data, its parameters, and where their search begins."""

import numpy as np
import xarray as xr

from fishframe import IncompatibleError
from fishframe.interfaces import Array, Model, ParameterSet, Population, spans
from fishframe_builtin.estimators.state_space.crude import crude_tables, log_f_by_group
from fishframe_builtin.estimators.state_space.earlier import Earlier
from fishframe_builtin.estimators.state_space.history import History, Source
from fishframe_builtin.estimators.state_space.model.first_year import unseen_cohorts
from fishframe_builtin.estimators.state_space.model.fishing import fishing_mortality
from fishframe_builtin.estimators.state_space.model.natural_mortality import natural_mortality
from fishframe_builtin.estimators.state_space.model.recruitment import Curve, log_parents
from fishframe_builtin.estimators.state_space.model.surveys import log_size
from fishframe_builtin.estimators.state_space.noise.families import Noises
from fishframe_builtin.estimators.state_space.settings.grouping import Grouping
from fishframe_builtin.estimators.state_space.settings.options import Options
from fishframe_builtin.estimators.state_space.settings.parameters import (
    CrudeFit,
    own_parameters,
    resumed,
)


class StockModel:
    """Building it checks the model against the stock."""

    def __init__(
        self, stock: xr.Dataset, options: Options, model: Model, earlier: Earlier | None = None
    ) -> None:
        self.model, self.history = model, History.of(stock, options.closed_years)
        history, self._cells = self.history, self.history.observed_cells
        earlier = earlier or Earlier.of(model.earlier)
        earlier = earlier if earlier and np.array_equal(earlier.ages, history.cells.ages) else None
        self.grouping = Grouping(history, options)
        self.unseen_cohorts = unseen_cohorts(history)

        # The crude stock needs natural mortality, and the other parameters need the crude stock.
        mortality = model.natural_mortality, model.natural_mortality.parameters(self._cells)
        self.parameters = ParameterSet.of(natural_mortality=mortality)
        crude = self._crude_population()
        with np.errstate(divide="ignore"):
            parents = log_parents(crude, model.recruitment)
            self.curve = self._curve(options, parents, earlier)
            sizes = [_checked_log_size(crude, source) for source in history.sources]
        crude_fit, noises = CrudeFit(history, self.grouping, sizes), Noises(history, options, model)
        self.usual_log_size = crude_fit.usual_log_size
        own = own_parameters(self.grouping.elements, crude_fit.values)
        self.parameters = ParameterSet.of(
            estimator=(options, [*own, *noises.own_parameters]),
            natural_mortality=mortality,
            recruitment=(model.recruitment, model.recruitment.parameters(self.curve.years)),
            **noises.slots,
        )
        self.families = noises.families(self.parameters)
        """Of survival, and then of each source."""
        self.curve.check_start(
            self.parameters.values(self.parameters.start, "recruitment"), parents
        )
        if earlier:
            self._resume(earlier)

    def places(self, slot: str) -> list[int]:
        """Where the parameters of one component lie in the vector."""
        return [i for i, name in enumerate(self.parameters.names) if name.startswith(f"{slot}.")]

    def natural_mortality(self, vector: Array) -> Array:
        values = self.parameters.values(vector, "natural_mortality")
        return natural_mortality(self.model.natural_mortality, values, self._cells)

    def log_median(self, vector: Array, log_parents: Array) -> Array:
        """Of the recruits."""
        return self.curve.log_median(self.parameters.values(vector, "recruitment"), log_parents)

    def _crude_population(self) -> Population:
        cells, natural = self.history.cells, self.natural_mortality(self.parameters.start)
        numbers, fishing = crude_tables(self.history, natural)
        self._start_from(numbers, fishing)
        self.crude_log_n = self.start_log_n
        fishing = fishing_mortality(self.start_log_f, self.grouping.f_group_of)
        biology = {**cells.tables, "natural_mortality": natural}
        return Population(cells.years, cells.ages, numbers, fishing, biology)

    def _start_from(self, numbers: Array, fishing: Array) -> None:
        groups, count = self.grouping.f_group_of, len(self.grouping.f_groups)
        self.start_log_n, self.start_log_f = np.log(numbers), log_f_by_group(fishing, groups, count)

    def _resume(self, earlier: Earlier) -> None:
        self._start_from(*earlier.tables(self.history.cells))
        slots = self.parameters.places
        started = {f"{slot}.{name}" for slot in slots for name in getattr(self.model, slot).start}
        self.parameters = resumed(self.parameters, earlier.names, earlier.values, but=started)

    def _curve(self, options: Options, log_parents: Array, earlier: Earlier | None) -> Curve:
        """A refit keeps the typical values, so that the parameters keep their meaning."""
        form = self.model.recruitment
        if len(log_parents) < 3:
            raise IncompatibleError("'state-space' needs 3 or more years of data.")
        if not (has_parents := np.isfinite(log_parents)).all():
            raise IncompatibleError(
                f"The recruits of {spans(self.history.cells.years[1:][~has_parents])} have no "
                "spawning biomass to come from. Check the weights and the maturity, or use the "
                "recruitment 'random-walk'."
            )
        follows_spawners, recruits = form.follows == "spawners", self.crude_log_n[:, 0].mean()
        typical = (log_parents.mean() if follows_spawners else recruits, recruits)
        parents, recruits = earlier.typical if earlier else typical
        if stated := options.typical_spawners if follows_spawners else options.typical_recruits:
            parents = np.log(stated)
        if options.typical_recruits:
            recruits = np.log(options.typical_recruits)
        curve = Curve(form, self._cells.years[1:], parents, recruits)
        curve.check_units()
        return curve


def _checked_log_size(crude: Population, source: Source) -> Array:
    size = log_size(crude, source)
    if (is_empty := (source.seen & ~np.isfinite(size)).any(axis=1)).any():
        raise IncompatibleError(
            f"The index '{source.name}' measures {source.measures}, but its ages have none in "
            f"{spans(crude.years[is_empty])}. Check its `ages`, the weights and the maturity."
        )
    return size
