"""The model on one stock, as a function from its parameters to the joint density."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import xarray as xr

from fishframe import IncompatibleError, PluginError
from fishframe.interfaces import Array, Model, ParameterSet, Recruitment
from fishframe_builtin.estimators.state_space.crude import States, crude_tables
from fishframe_builtin.estimators.state_space.earlier import Earlier
from fishframe_builtin.estimators.state_space.equations import summed
from fishframe_builtin.estimators.state_space.history import History
from fishframe_builtin.estimators.state_space.layout import CATCH, RECRUITS, Layout
from fishframe_builtin.estimators.state_space.mode import Anchors, Joint
from fishframe_builtin.estimators.state_space.model.recruitment import Curve
from fishframe_builtin.estimators.state_space.noise.families import Families
from fishframe_builtin.estimators.state_space.residuals import Whitening, sums_at
from fishframe_builtin.estimators.state_space.settings.grouping import FIRST, ONE, Structure
from fishframe_builtin.estimators.state_space.settings.options import Options
from fishframe_builtin.estimators.state_space.settings.parameters import own_parameters, resumed

_FLAT = 1e-4  # the precision of an anchor that only keeps its state finite


@dataclass(frozen=True, eq=False)
class Coefficients:
    """The parameters at one vector, spread over the rows."""

    vector: Array
    extended: Array
    sd: Array
    rho: Array
    joint: Joint
    """With Gaussian noise."""


class Specification:
    """Building it checks the model against the stock, and finds crude starts."""

    def __init__(
        self, stock: xr.Dataset, options: Options, model: Model, earlier: Earlier | None = None
    ) -> None:
        self.model, self.history = model, History.of(stock, options.closed_years)
        history, recruitment = self.history, model.recruitment
        earlier = earlier or Earlier.of(model.earlier)
        earlier = earlier if earlier and np.array_equal(earlier.ages, history.cells.ages) else None
        self.structure = Structure(history, options)
        self.states = States.of(history, self.structure.f_groups, options.closed_years)
        self.layout = layout = Layout(history, self.structure, self.states, recruitment)
        self.families = Families(layout, options, model)
        self._cells, form = history.observed_cells, model.natural_mortality
        mortality = (form, form.parameters(self._cells))
        self.parameters = ParameterSet.of(natural_mortality=mortality)
        natural = self._natural(self.parameters.start)
        self.crude = self.states.vector(*crude_tables(history, natural))
        sums = sums_at(layout.equations, self.crude, natural.ravel()).value
        crude_sums = summed(layout.equations.row, layout.equations.sign * sums)
        first = int(np.searchsorted(layout.roles.part[layout.equations.row], RECRUITS))
        self.recruit_sums = slice(first, first + len(self._cells.years))
        self.curve = self._curve(recruitment, options, sums[self.recruit_sums], earlier)
        self.factor_sign = np.where(layout.roles.part == CATCH, 1.0, -1.0)
        self.pivot = self._pivots(crude_sums)
        own = own_parameters(self.structure.elements, self._crude_values(crude_sums))
        self.parameters = ParameterSet.of(
            estimator=(options, [*own, *self.families.own_parameters]),
            natural_mortality=mortality,
            recruitment=(recruitment, recruitment.parameters(self._cells.years[1:])),
            **self.families.slots,
        )
        values = self.parameters.values(self.parameters.start, "recruitment")
        self.curve.check_start(values, sums[self.recruit_sums])
        self.anchors, self.start = self._anchors(), self.crude
        places = np.flatnonzero(self.parameters.free).tolist()
        self.free_places = {
            slot: [it for it in places if self.parameters.names[it].startswith(f"{slot}.")]
            for slot in ("natural_mortality", "recruitment")
        }
        self.reaches_sums = any(self.free_places.values()) or (layout.roles.power != ONE).any()
        """Whether any parameter acts inside a sum or on its phi."""
        self._known_natural = None if self.free_places["natural_mortality"] else natural
        if earlier:
            self.start = self.states.vector(*earlier.tables(history.cells))
            slots = self.parameters.places
            started = {f"{slot}.{name}" for slot in slots for name in getattr(model, slot).start}
            self.parameters = resumed(self.parameters, earlier.names, earlier.values, but=started)

    def natural(self, vector: Array) -> Array:
        """Natural mortality on (year, age)."""
        return self._natural(vector) if self._known_natural is None else self._known_natural

    def coefficients(self, vector: Array) -> Coefficients:
        roles, equations = self.layout.roles, self.layout.equations
        extended = np.concatenate([[0.0, 1.0], vector])
        sd, power = extended[roles.sd] * roles.sd_factor, extended[roles.power]
        rho = extended[self.layout.links].prod(axis=1)
        own = 1 / (sd * np.sqrt(1 - rho * rho))
        before = -rho * own * sd
        before[1:] /= sd[:-1]
        base = roles.datum + self.factor_sign * np.log(extended[roles.factor])
        joint = Joint(
            self.layout,
            self.natural(vector).ravel(),
            base + (power - 1) * self.pivot,
            partial(self._phi, power[equations.row] * equations.sign, vector),
            Whitening(own, before, np.ones(len(sd)), np.zeros(len(sd))),
            self.anchors,
        )
        return Coefficients(vector, extended, sd, rho, joint)

    def _phi(self, power: Array, vector: Array, sums: Array) -> Array:
        phi = np.zeros((4, len(sums)))
        phi[0], phi[1] = power * sums, power
        values = self.parameters.values(vector, "recruitment")
        phi[:, self.recruit_sums] = self.curve.phi(values, sums[self.recruit_sums])
        return phi

    def _natural(self, vector: Array) -> Array:
        form, table = self.model.natural_mortality, np.empty(self.history.cells.shape)
        rate = form.rate(self.parameters.values(vector, "natural_mortality"), self._cells)
        try:
            table[:-1] = rate
        except ValueError:
            raise PluginError(
                f"The rate of '{form.name}' has the shape {np.shape(rate)}, which does not "
                f"broadcast to (year, age), {self._cells.shape}."
            ) from None
        table[-1] = table[-2]
        return table

    def _curve(
        self, form: Recruitment, options: Options, log_parents: Array, earlier: Earlier | None
    ) -> Curve:
        """A refit keeps the typical values, so that the parameters keep their meaning."""
        if len(log_parents) < 3:
            raise IncompatibleError("'state-space' needs 3 or more years of data.")
        recruits = self.crude[self.states.numbers[:, 0]].mean()
        typical = (log_parents.mean() if form.follows == "spawners" else recruits, recruits)
        parents, recruits = earlier.typical if earlier else typical
        follows_spawners = form.follows == "spawners"
        if stated := options.typical_spawners if follows_spawners else options.typical_recruits:
            parents = np.log(stated)
        if options.typical_recruits:
            recruits = np.log(options.typical_recruits)
        curve = Curve(form, self._cells.years[1:], parents, recruits)
        curve.check_units()
        return curve

    def _pivots(self, crude_sums: Array) -> Array:
        """A power turns about the usual size of the stock, so that it leaves q as it was.

        Where ages of different powers share one q, that would be another model, so it does not.
        """
        roles, pivot = self.layout.roles, np.zeros(len(crude_sums))
        for place in np.unique(roles.factor[roles.power != ONE]):
            rows = roles.factor == place
            if np.ptp(roles.power[rows]) == 0 and np.isnan(
                self.structure.elements[place - FIRST].known
            ):
                pivot[rows] = crude_sums[rows].mean()
        return pivot

    def _crude_values(self, crude_sums: Array) -> Array:
        """By place: geometric means of the index over the crude stock, and of the sd's factor."""
        roles, size = self.layout.roles, FIRST + len(self.structure.elements)
        places = np.concatenate([roles.factor, roles.sd])
        logs = np.concatenate([roles.datum - crude_sums, np.log(roles.sd_factor)])
        counts = np.maximum(np.bincount(places, minlength=size), 1)
        return np.asarray(np.exp(summed(places, logs, size) / counts))

    def _anchors(self) -> Anchors:
        history = self.history
        seen = np.zeros(history.cells.shape, bool)
        for fleet in history.fleets:
            alone = fleet.first == fleet.last
            seen[:, fleet.first[alone]] |= fleet.seen[:, alone]
        seen[1:, -1] &= not history.plus_group
        unseen = [age for age in range(seen.shape[1]) if not seen.diagonal(age).any()]
        places = self.states.numbers[0, unseen]
        return Anchors(places, self.crude[places], np.full(len(places), _FLAT))
