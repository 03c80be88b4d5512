"""Past recruits beside their parents, and a recruitment form on the scale of those."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import xarray as xr

from fishframe.advice.past import Years, estimates, year_rows
from fishframe.errors import IncompatibleError, PluginError
from fishframe.fitting.parameter_set import ParameterSet
from fishframe.kinds.parameter import Parameter
from fishframe.kinds.recruitment import Recruitment
from fishframe.numerics.arrays import Array, Indices

_FEWEST = 5
_SLOT = "recruitment"


def past_recruits(result: xr.Dataset, chosen: Years | None) -> tuple[Indices, Array]:
    """The years and the recruits. Only a span can reach a year that has a survey and no catch."""
    known, recruits = result.variables["year"].values, result.variables["recruits"].values
    last = result.variables["state_year"].values.max() if "state_year" in result else known[-1]
    if last > known[-1]:
        later = result.variables["predicted_abundance"].values[: last - known[-1], 0]
        recruits = np.append(recruits, later)
    rows = np.flatnonzero(np.isfinite(recruits))
    if isinstance(chosen, tuple):
        span = year_rows("recruitment_years", chosen, known[0], len(known), len(recruits))
        rows = np.intersect1d(rows, span)
    else:
        rows = rows[rows < len(known)][-(chosen or 0) :]
    if not len(rows):
        raise IncompatibleError("The result has no recruits in the `recruitment_years`.")
    return known[0] + rows, recruits[rows]


@dataclass(frozen=True, eq=False)
class Pairs:
    years: Indices
    """Those of the recruits."""
    recruits: Array
    spawners: Array
    last_recruits: Array
    lag: int

    @classmethod
    def of(
        cls, result: xr.Dataset, forms: Sequence[Recruitment], chosen: Years | None = None
    ) -> Self:
        """The chosen years' recruits that were estimated, and whose parents all the forms know."""
        (years, recruits), lag = past_recruits(result, chosen), int(result["age"].values[0])

        def earlier(name: str, back: int) -> Array:
            values = estimates(result, name) if name in result.variables else np.full(1, np.nan)
            rows = years - back - result.variables["year"].values[0]
            inside = (rows >= 0) & (rows < len(values))
            return np.where(inside, values.take(rows, mode="clip"), np.nan)

        parents = {"spawners": earlier("spawning_biomass", lag), "recruits": earlier("recruits", 1)}
        kept = (np.array([recruits, *(parents[form.follows] for form in forms)]) > 0).all(axis=0)
        kept &= earlier("recruits_assumed", 0) != 1
        if kept.sum() < _FEWEST:
            raise IncompatibleError(
                f"A recruitment curve needs {_FEWEST} or more years of recruits whose parents are "
                f"known, and there are {kept.sum()}. Give it more years."
            )
        return cls(
            years[kept], recruits[kept], parents["spawners"][kept], parents["recruits"][kept], lag
        )


class ScaledForm:
    """A form for many sets of parameters at once, with parents and recruits in the data's units.

    The form itself sees both over their geometric means. Its `fix`, `start` and `bounds` are in
    the data's units, where it declares its `dimensions`.
    """

    def __init__(self, form: Recruitment, pairs: Pairs) -> None:
        self.form, self.name, self.follows = form, form.name, form.follows
        self.years, self.recruits = pairs.years, pairs.recruits
        self.parents = pairs.spawners if form.follows == "spawners" else pairs.last_recruits
        self.typical_recruits = self.typical_parents = float(np.exp(np.log(self.recruits).mean()))
        if form.follows == "spawners":
            self.typical_parents = float(np.exp(np.log(self.parents).mean()))
        declared = form.parameters(pairs.years)
        self.units = np.array([self._unit(it) for it in declared for _ in it.elements])
        """What each element of a vector is multiplied by, to be in the data's units."""
        given = ParameterSet.of(**{_SLOT: (form, [self._in_units(it) for it in declared])})
        self.parameters = replace(
            given,
            start=given.start / self.units,
            lower=given.lower / self.units,
            upper=given.upper / self.units,
            spread=given.spread / self.units[:, None],
            correlations=(),
        )

    def vectors(self, points: Array) -> Array:
        """`ParameterSet.vector`, for each row."""
        free, vectors = self.parameters.free, np.tile(self.parameters.start, (len(points), 1))
        vectors[:, free] = np.exp(points, out=points.copy(), where=self.parameters.log[free])
        return vectors

    def residuals(self, points: Array) -> Array:
        """Of the log recruits, on (point, pair)."""
        parents = np.broadcast_to(self.parents, (len(points), len(self.parents)))
        median = self._median(self.vectors(points), parents, self.years)
        return np.asarray(np.log(self.recruits) - np.log(np.maximum(median, 1e-300)))

    def future(self, vectors: Array, parents: Array) -> Array:
        """Median recruits as in the last year, with a vector for each place on the last axis."""
        return self._median(vectors, parents[..., None], self.years[-1:])[..., 0]

    def _median(self, vectors: Array, parents: Array, years: Indices) -> Array:
        """`parents` is on (..., vector, year)."""
        parents = np.maximum(parents / self.typical_parents, 1e-100)
        with np.errstate(all="ignore"):
            how = self._at_once if self._broadcasts else self._in_turn
            median = how(vectors, parents, years)
        if not (median.min() >= 0 and median.max() < np.inf):
            raise PluginError(
                f"The recruitment '{self.name}' gave a negative or non-finite median."
            )
        return median * self.typical_recruits

    def _at_once(self, vectors: Array, parents: Array, years: Indices) -> Array:
        values = self.parameters.values(vectors.T[..., None], _SLOT)
        return self.form.median(values, parents, years)

    def _in_turn(self, vectors: Array, parents: Array, years: Indices) -> Array:
        median = np.empty(parents.shape)
        for row, vector in enumerate(vectors):
            values = self.parameters.values(vector, _SLOT)
            median[..., row, :] = self.form.median(values, parents[..., row, :], years)
        return median

    @cached_property
    def _broadcasts(self) -> bool:
        """Whether the form takes a column of values for each parameter. It need not."""
        parameters = self.parameters
        if any(label is not None for label in parameters.labels):
            return False
        vectors = np.outer([0.7, 1.0, 1.4], parameters.start).clip(
            parameters.lower, parameters.upper
        )
        parents = np.outer([0.5, 1.0, 2.0], self.parents / self.typical_parents)
        try:
            together = self._at_once(vectors, parents, self.years)
        except Exception:  # as from `math.exp`, or an `if` on a value
            return False
        in_turn = self._in_turn(vectors, parents, self.years)
        return np.shape(together) == in_turn.shape and np.allclose(together, in_turn, 1e-12, 0)

    def _unit(self, parameter: Parameter) -> float:
        recruits, parents = self.form.dimensions.get(parameter.name, (0, 0))
        return self.typical_recruits**recruits * self.typical_parents**parents

    def _in_units(self, parameter: Parameter) -> Parameter:
        unit, spread = self._unit(parameter), parameter.spread
        return replace(
            parameter,
            start=parameter.start * unit,
            lower=parameter.lower * unit,
            upper=parameter.upper * unit,
            spread=spread and (spread[0] * unit, spread[1] * unit),
        )
