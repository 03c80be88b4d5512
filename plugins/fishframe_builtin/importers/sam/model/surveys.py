"""The options for catchability, and for the noise of the catch and the surveys."""

from collections.abc import Collection
from typing import Any

from fishframe.interfaces import spans
from fishframe_builtin.importers.sam.config import NONE
from fishframe_builtin.importers.sam.fleets import Survey
from fishframe_builtin.importers.sam.model.correlation import (
    hold_factors,
    neighbour_keys,
    structure_of,
    table_name,
)
from fishframe_builtin.importers.sam.model.fixed import Fixed, from_distance, from_log
from fishframe_builtin.importers.sam.model.groups import (
    Keys,
    Sharing,
    groups,
    label,
    oldest_two_share,
    pairs_label,
)
from fishframe_builtin.importers.sam.model.spread import extra_sds, link_keys, link_years
from fishframe_builtin.importers.sam.translation import Translation


def observation_options(
    sam: Translation, fleets: list[Survey], absolute: Collection[int], fixed: Fixed
) -> tuple[dict[str, Any], dict[str, dict[str, Any]]]:
    """The estimator's options, and those of each catch, by its name.

    The catches come first in `fleets`. A fleet's own groups are of the ages that it shares with no
    other. `absolute` are the rows of the fleets whose precisions are absolute.
    """
    count, held = len(sam.catches), sam.fixed.get
    catches, surveys = fleets[:count], fleets[count:]
    q_keys = {it.name: _catchability(sam, it) for it in surveys}
    power_keys = {it.name: _in_use(sam.keys("keyQpow", it.row), it) for it in surveys}
    catchability = Sharing("q", q_keys, _held_catchabilities(sam, q_keys, power_keys))
    powers = Sharing("power", power_keys, held("logQpow"))
    sds = Sharing("sd", {it.name: _sds(sam, it) for it in fleets}, held("logSdLogObs"))
    correlation_keys = {it.name: neighbour_keys(sam, it) for it in fleets}
    correlations = Sharing("rho", correlation_keys, held("transfIRARdist"))
    linked = {it.name: link_keys(sam, it) for it in fleets}
    links = Sharing("link", linked, held("predVarObs"))
    process = Sharing("process", _process_sds(sam), held("logSdLogN"))
    for option, sharing, from_sam in (
        ("shared_catchability", catchability, from_log),
        ("shared_power", powers, from_log),
        ("shared_sd", sds, from_log),
        ("shared_sd", process, from_log),
        ("shared_correlation", correlations, from_distance),
        ("shared_variance_link", links, from_log),
    ):
        for name, value in sharing.held.items():
            fixed.hold(f"{option}[{name}]", from_sam(value))
    hold_factors(sam, fleets, fixed)
    ageless = {it.name for it in surveys if not it.has_ages}

    def ages_of(owner: str, ages: list[int]) -> str:
        return "all" if owner in ageless else label(ages)

    def noise_options(fleet: Survey) -> dict[str, Any]:
        name, structure = fleet.name, structure_of(sam, fleet)
        return _given(
            sd_groups=_unless_one(sds.own(name)),
            correlation_groups=list(map(pairs_label, correlations.own(name))),
            unstructured_correlation=structure == "US",
            correlation_table=structure == "known" and table_name(fleet),
            absolute_precisions=fleet.row in absolute,
            variance_link_groups=list(map(label, links.own(name))),
            variance_link_years=linked[name] and link_years(sam, fleet),
        )

    def survey_options(survey: Survey) -> dict[str, Any]:
        own_powers = [ages_of(survey.name, ages) for ages in powers.own(survey.name)]
        return _given(
            catchability_groups=_unless_default(catchability.own(survey.name)),
            power_groups="all" if own_powers == ["all"] else own_powers,
            **noise_options(survey),
        )

    general = _given(
        survival_sd_groups=_unless_one(process.own("survival")),
        surveys={it.name: options for it in surveys if (options := survey_options(it))},
        extra_sd=extra_sds(sam, fleets, fixed),
        shared_catchability=catchability.shared(ages_of),
        shared_power=powers.shared(ages_of),
        shared_sd=sds.shared(ages_of) | process.shared(ages_of),
        shared_correlation=correlations.shared(lambda _, ages: pairs_label(ages)),
        shared_variance_link=links.shared(ages_of),
    )
    return general, {it.name: noise_options(it) for it in catches}


def _given(**options: Any) -> dict[str, Any]:
    return {key: value for key, value in options.items() if value}


def _unless_one(ages: list[list[int]]) -> str | list[str] | None:
    return groups(ages) if len(ages) > 1 else None


def _unless_default(ages: list[list[int]]) -> str | list[str] | None:
    default = oldest_two_share(sorted(age for group in ages for age in group))
    return groups(ages) if ages and ages != default else None


def _in_use(keys: Keys | None, fleet: Survey) -> Keys:
    return {age: key for age, key in (keys or {}).items() if age in fleet.ages}


def _catchability(sam: Translation, survey: Survey) -> Keys:
    """Without a key, SAM holds the catchability at 1."""
    keys = sam.keys("keyLogFpar", survey.row)
    own = _in_use(keys, survey)
    if keys is not None and not own:
        survey.settings["catchability"] = 1.0
    elif own and (lacking := set(survey.ages) - set(own)):
        meaning = f"a catchability of 1 for '{survey.name}' at age {spans(lacking)} alone"
        sam.unsupported["keyLogFpar"] = meaning
        return {}
    return own


def _held_catchabilities(
    sam: Translation, catchabilities: dict[str, Keys], powers: dict[str, Keys]
) -> dict[int, float]:
    """Under a power, our catchability is that at the usual size of the stock, and SAM's is not."""
    held = sam.fixed.get("logFpar", {})
    for name, keys in catchabilities.items():
        if any(keys.get(age) in held for age in powers[name]):
            sam.unsupported["map of logFpar"] = f"a fixed catchability with a power, for '{name}'"
            return {}
    return held


def _sds(sam: Translation, fleet: Survey) -> Keys:
    keys = sam.keys("keyVarObs", fleet.row)
    if keys is not None and (lacking := set(fleet.ages) - set(keys)):
        raise sam.config.error("keyVarObs", f"'{fleet.name}' has no key at age {spans(lacking)}.")
    return _in_use(keys, fleet)


def _process_sds(sam: Translation) -> dict[str, Keys]:
    keys = sam.config.integers("keyVarLogN", len(sam.ages))
    if NONE in keys:
        raise sam.config.error("keyVarLogN", "each age needs a key.")
    by_age = list(zip(sam.ages, keys, strict=False))
    return {"recruitment": dict(by_age[:1]), "survival": dict(by_age[1:])}
