"""The weights of SAM's observations, as our precisions."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from fishframe_builtin.importers.sam.fleets import Survey
from fishframe_builtin.importers.sam.totals import total_key
from fishframe_builtin.importers.sam.translation import CATCH, Fleet, Translation


def precisions(
    sam: Translation, modelled: Sequence[Survey]
) -> tuple[dict[int, pd.DataFrame], set[int]]:
    """By the row of each fleet that has any; and the rows of those whose precisions are absolute.

    Those are needed where a known variance shares its sd with other observations. An sd that only
    known variances have is held at 1 instead.
    """
    found, known, estimated = {}, {}, set()
    for survey in modelled:
        fleet = sam.fleet(survey.row)
        seen, weights = fleet.values > 0, _weights_in_use(fleet)
        is_variance = sam.weights_are_variances(fleet.row)
        has_variance = weights.notna() & is_variance
        known[fleet.row] = _sd_keys(sam, survey, has_variance)
        # A total or a sum takes its sd from the estimated ones of the catch.
        has_total = fleet.type == CATCH and any(total_key(sam, it) for it in sam.fleets)
        has_total = has_total or sam.is_summed(fleet.row)
        estimated |= _sd_keys(sam, survey, seen if has_total else seen & ~has_variance)
        if weights.notna().any(axis=None):
            found[fleet.row] = 1 / weights if is_variance else weights
    if any(known.values()):
        sam.notes.append("Each known variance is a precision of 1 / variance.")
    if idle := set().union(*known.values()) - estimated:
        sam.fixed.setdefault("logSdLogObs", {}).update(dict.fromkeys(idle, 0.0))
        sam.notes.append("An sd whose observations all have a known variance is held at 1.")
    return found, {row for row, keys in known.items() if keys & estimated}


def _weights_in_use(fleet: Fleet) -> pd.DataFrame:
    weights = fleet.values * np.nan if fleet.weights is None else fleet.weights
    return weights.where(fleet.values > 0)


def _sd_keys(sam: Translation, survey: Survey, chosen: pd.DataFrame) -> set[int]:
    """The keys of the sds that the chosen observations have."""
    keys = sam.keys("keyVarObs", survey.row) or {}
    if not survey.has_ages:
        ages = survey.ages if chosen.any(axis=None) else []
    else:
        ages = [age for age in chosen.columns[chosen.any()] if age in survey.ages]
    return {keys[age] for age in ages if age in keys}
