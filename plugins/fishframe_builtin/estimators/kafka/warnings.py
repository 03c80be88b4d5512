"""What a reader of a KAFKA result must know, and the reasons to doubt one."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from fishframe.interfaces import Fit, spans
from fishframe_builtin.estimators.kafka.estimates import Estimates
from fishframe_builtin.estimators.kafka.forecast import Forecast, planned_catches
from fishframe_builtin.estimators.kafka.history import FEWEST_OBSERVATIONS, HORIZON, History
from fishframe_builtin.estimators.kafka.objective import Objective

_SAME_OPTIMUM = 0.05
_PLAUSIBLE_SHARES = (0.25, 1.25)


def notes(objective: Objective, reported_share: float) -> Iterator[str]:
    history, options = objective.history, objective.options
    if absolute := [history.sources[i] for i in history.absolute_sources]:
        yield (
            f"The scale of the stock comes from the known catchability of {', '.join(absolute)}. "
            f"It implies that about {reported_share:.0%} of the catch was reported, if natural "
            "mortality and the terminal rates are right. Fishing mortality includes the "
            "unreported catch, and so does any catch that is forecast from it."
        )
    else:
        yield (
            "The scale of the stock comes from the reported catch, since no index has a known "
            "catchability. If a steady share of the catch goes unreported, the stock is larger "
            "by as much, and these data cannot show it."
        )
    last = history.cells.years[-1]
    assumed = range(last + 1 - options.young_cohorts, last + 1 + HORIZON)
    yield f"The recruits of {spans(assumed)} are assumed, from the trend of the cohorts before."
    yield (
        "Each year's total is filtered: later indices reach it only through the parameters. Its "
        "age composition is the cohort analysis's. The intervals take the catch at age, "
        "`catch_timing` and any parameter that is fixed or given as right."
    )
    if options.loss != "likelihood":
        yield (
            f"The loss '{options.loss}' finds only the ratios of the noise levels. For the "
            "intervals, their variances are multiplied by `variance_scale`, from the innovations."
        )


def data_doubts(stock: xr.Dataset, history: History) -> Iterator[str]:
    cells = history.cells
    if (empty := np.isnan(cells.tables["catch"])).any():
        yield f"The catch is empty at {cells.describe(empty)}, and was taken as zero there."
    closed = history.catch.sum(axis=1) == 0
    if closed.any():
        yield (
            f"Nothing was caught in {spans(cells.years[closed])}. Cohorts whose last age or last "
            "year falls there are sized from their earlier catches."
        )
    if (zeros := (cells.tables["catch"] == 0) & ~closed[:, None]).any():
        yield (
            f"The catch is zero at {cells.describe(zeros)}. In the last year and at the oldest "
            "ages, such a cohort is sized from its earlier catches."
        )
    oldest, before = history.catch[1:, -1], history.catch[:-1, -2]
    if not history.plus_group and 3 * (grown := np.sum(oldest > before)) > len(oldest):
        yield (
            f"Age {cells.ages[-1]} looks like a plus group: its catch outnumbers that of its own "
            f"cohort a year earlier in {grown} of {len(oldest)} years. If it is one, set "
            "`plus_group = true`, or the stock may come out many times too large."
        )
    years, index = stock["year"].values, stock["index"].transpose("source", "year").values
    for name, values, count in zip(history.sources, index, history.observations, strict=True):
        if not count:
            yield (
                f"The index '{name}' is left out. It needs {FEWEST_OBSERVATIONS} values above zero "
                "in the years of the catch, or one and a known catchability."
            )
        elif (values == 0).any():
            yield f"The index '{name}' is zero in {spans(years[values == 0])}, taken as a gap."
    observed = years[np.nonzero(np.isfinite(index))[1]]
    if len(late := observed[observed > cells.years[-1] + HORIZON]):
        yield f"The indices of {spans(late)} lie beyond the forecast, and are left out."
    latest = np.nonzero(np.isfinite(history.fitted_index))[1].max()
    if (unseen := cells.years[-1] - cells.years[latest]) > 2:
        yield f"No index covers the last {unseen} years, so they rest on the terminal rule alone."


def fit_doubts(objective: Objective, fit: Fit, reported_share: float) -> Iterator[str]:
    history, free = objective.history, np.array(fit.parameters.names)[fit.parameters.free]
    if objective.n_parameters >= (count := history.observations.sum()):
        yield (
            f"The model has {objective.n_parameters} parameters for {count} observations, so "
            "neither its estimates nor its intervals mean much. Fix some of them."
        )
    ends = [value for value in fit.details["starts"] if value is not None]
    agreeing = sum(value < fit.objective + _SAME_OPTIMUM for value in ends)
    if 2 * agreeing < len(ends):
        yield (
            f"Only {agreeing} of {len(ends)} starts reached this optimum, so another seed or "
            "optimiser may end elsewhere. Raise `starts`, or fix parameters."
        )
    if not history.absolute_sources and {"estimator.a50", "estimator.top_rate"} & set(free):
        yield (
            "Relative indices barely identify the logistic terminal rates, so the last years may "
            'be wrong many times over. Compare `terminal = "recent"`, or fix the curve.'
        )
    if any(name.startswith("natural_mortality.") for name in free):
        yield (
            "Natural mortality is estimated from indices without ages, which tell little of it, "
            "and the size of the stock and any unreported catch depend on it. Give it if known."
        )
    if objective.options.loss == "median":
        yield (
            "The loss 'median' is rugged, and can give all the weight to a poor source. Its "
            "intervals are too narrow. Compare the loss 'likelihood'."
        )
    low, high = _PLAUSIBLE_SHARES
    if history.absolute_sources and not low < reported_share < high:
        yield (
            f"The known catchabilities imply that {reported_share:.0%} of the catch was reported, "
            "which is hard to believe. Check them, and the units of the catch and the indices."
        )


def scale_doubts(history: History, estimates: Estimates) -> Iterator[str]:
    typical = np.median(estimates.fishing_mortality.max(axis=1))
    if not history.absolute_sources and typical < 0.02:
        yield (
            f"The fit has next to no fishing (F of about {typical:.1g}). The catch then says "
            "nothing of the size of the stock, which may be many times too large. Do not use it."
        )
    usual, last = np.median(estimates.raising), estimates.raising[-1]
    if not 0.5 < last / usual < 2:
        yield (
            f"The indices put the last year's stock at {last:.2g} times the cohort analysis's, "
            f"against {usual:.2g} times in a usual year. Unless reporting changed that much, the "
            "last years' ages, biomass and F are wrong, by more than their intervals show."
        )


def forecast_doubts(objective: Objective, ahead: Forecast) -> Iterator[str]:
    short = ahead.catch.sum(axis=1) < planned_catches(objective) * (1 - 1e-9)
    if short.any():
        years = objective.history.cells.years[-1] + 1 + np.flatnonzero(short)
        yield f"The stock cannot give the planned catch in {spans(years)}. The forecast takes less."
