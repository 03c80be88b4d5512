"""The weights of SAM's observations, as our precisions."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from fishframe_builtin.importers.sam.fleets import Survey
from fishframe_builtin.importers.sam.translation import Fleet, Translation


def precisions(sam: Translation, modelled: Sequence[Survey]) -> dict[int, pd.DataFrame]:
    """By the row of each fleet that has any. A known variance also holds its sd at 1."""
    flags = sam.config.integers("fixVarToWeight", 1, sam.n_fleets) or [0]
    is_variance = np.broadcast_to(flags, sam.n_fleets) > 0
    fleets = {fleet.row: fleet for fleet in sam.fleets}
    found, known, estimated = {}, set(), set()
    for survey in modelled:
        fleet = fleets[survey.row]
        seen, weights = fleet.values > 0, _weights_in_use(fleet)
        has_variance = weights.notna() & is_variance[fleet.row]
        known |= _sd_keys(sam, survey, has_variance)
        estimated |= _sd_keys(sam, survey, seen & ~has_variance)
        if weights.notna().any(axis=None):
            found[fleet.row] = 1 / weights if is_variance[fleet.row] else weights
    if known & estimated:
        sam.unsupported["fixVarToWeight"] = (
            "known variances for only some of the observations that share an sd"
        )
        return {row: table for row, table in found.items() if not is_variance[row]}
    if known:
        sam.fixed.setdefault("logSdLogObs", {}).update(dict.fromkeys(known, 0.0))
        sam.notes.append(
            "Each known variance is a precision of 1 / variance, with an sd held at 1."
        )
    return found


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
