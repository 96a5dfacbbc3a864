"""Warnings about a forecast that would flatter some wells."""

import math
from collections.abc import Iterator, Sequence

from ...deck.keywords import Record
from ...deck.reading.observed import last_observation, observed_rates
from ...deck.reading.operation import operation_records
from ...deck.timeline.events import is_pattern, wildcard_matches
from ...deck.timeline.schedule import SAME_DAY
from ...study import Study
from ..loading.forecast import operation_of
from ..loading.realizations import Realization
from ..schedule.dates import date_text
from ..wells.well_spec import WellSpec

_ECONOMIC_ITEMS = range(2, 7)
_OF_WELLS = {"WEFAC": "uptime", "WECON": "economic limit"}
_OF_GROUPS = {"GEFAC": "uptime", "GECON": "economic limit"}


def odd_forecast(study: Study, realization: Realization) -> Iterator[str]:
    """A warning if the forecast begins within history, or if its BHP limits look swapped."""
    deck, forecast = realization.deck, study.forecast
    is_in_history = last_observation(deck) > realization.decision_day + SAME_DAY
    if is_in_history and (forecast.model_fields_set or study.workovers):
        yield (
            f"{study.path}: the deck has observed rates after the decision date, which the study changes. "
            "To keep history as it was, set schedule.decision_date to "
            f"{date_text(deck, realization.history_end)}, and end_date to the end of the forecast."
        )
    if (forecast.producer_bhp or 0.0) > (forecast.injector_bhp or math.inf):
        yield f"{study.path}: forecast: producer_bhp is above injector_bhp. Check that they are not swapped."


def unlimited_history_wells(
    study: Study, specs: Sequence[WellSpec], realization: Realization
) -> Iterator[str]:
    """A warning for the wells that stay on observed rates after the decision date, at any pressure."""
    taken_over = {spec.name for spec in specs if spec.start.controls or not spec.start.geometry}
    names: dict[bool, dict[str, None]] = {False: {}, True: {}}
    for step, wells in observed_rates(realization.deck, realization.decision_day).items():
        for name, observed in wells.items():
            state = realization.wells[name].states[step] if name in realization.wells else None
            flows = state and state.can_flow and observed.target(realization.deck)[1]
            if flows and observed.bhp_limit is None and name not in taken_over:
                names[observed.injector][name] = None
    for injector, found in names.items():
        if found:
            key, risk = (
                ("injector_bhp", "rise without bound") if injector else ("producer_bhp", "fall to 1 atm")
            )
            yield (
                f"{study.path}: {', '.join(found)} {'stay' if len(found) > 1 else 'stays'} on observed rates "
                f"after the decision date with no pressure limit, so the BHP may {risk}. Give {key} under "
                "[forecast]."
            )


def unheeded_economic_limits(
    study: Study, specs: Sequence[WellSpec], realization: Realization
) -> Iterator[str]:
    """A warning for each economic limit of the study that Flow will not apply as the user may expect."""
    listed = {well.name.upper(): well for well in study.wells}
    for spec in specs:
        given = listed.get(spec.name.upper())
        limits = operation_of(given, study.forecast) if given else None
        if limits and limits.min_oil_rate and len(spec.start.controls) > 1 and not spec.injector:
            yield f"{study.path}: wells[{spec.name}]: a period below min_oil_rate shuts it for good."
    controlled, names = {spec.name for spec in specs if spec.start.controls}, []
    for wells in observed_rates(realization.deck, realization.decision_day).values():
        for name in (name for name, observed in wells.items() if not observed.injector):
            limits = operation_of(listed.get(name.upper(), study.forecast), study.forecast)
            names += (
                [name] if (limits.max_water_cut or limits.min_oil_rate) and name not in controlled else []
            )
    if names:
        yield (
            f"{study.path}: an action may have opened or shut {', '.join(dict.fromkeys(names))} during "
            "history, so the observed rates stay, and Flow applies no economic limit to those. To have one, "
            "give the well a control under [[wells]]."
        )


def escaped_limits(study: Study, specs: Sequence[WellSpec], realization: Realization) -> Iterator[str]:
    """A warning for each uptime or economic limit that the deck's wells have, and a new well does not."""
    deck = realization.deck
    in_force = [*operation_records(deck, realization.decision_day).values()][-1]
    new = [spec for spec in specs if not spec.in_deck]
    for keyword, what in _OF_WELLS.items():
        given = {well: r for (name, well), r in in_force.items() if name == keyword and _limits(r, keyword)}
        remedy = "uptime" if keyword == "WEFAC" else "max_water_cut or min_oil_rate"
        escaping = [
            spec
            for spec in new
            if not _has_its_own(spec, keyword) and _is_deck_wide(spec, given, realization)
        ]
        if escaping:
            yield (
                f"{study.path}: the deck's {keyword} gives its wells an {what}, which does not apply to "
                f"{_named(escaping)}. Give {remedy} under [forecast]."
            )
    for group_keyword in deck.all(*_OF_GROUPS):
        name = group_keyword.name
        groups = [r.text(1) for r in group_keyword.records if _limits(r, name)]
        ours = realization.default_group
        escaping = [
            spec for spec in new if not spec.group and not (name == "GEFAC" and spec.operation.uptime)
        ]
        if (
            escaping
            and groups
            and not any(wildcard_matches(group, ours) or group == "FIELD" for group in groups)
        ):
            yield (
                f"{group_keyword.place}: {name} gives {', '.join(groups)} an {_OF_GROUPS[name]}, which does "
                f"not apply to {_named(escaping)}. Give each new well its group."
            )


def _limits(record: Record, keyword: str) -> bool:
    """Whether a record holds a well back. An efficiency factor of one does not, nor a limit of zero."""
    if keyword.endswith("EFAC"):
        return _is_limit(record.text(2), 1.0)
    return any(_is_limit(record.text(item), 0.0) for item in _ECONOMIC_ITEMS)


def _is_limit(text: str, harmless: float) -> bool:
    try:
        return float(text or harmless) != harmless
    except ValueError:  # a UDQ
        return True


def _has_its_own(spec: WellSpec, keyword: str) -> bool:
    own = spec.operation
    if keyword == "WEFAC":
        return own.uptime is not None
    return spec.injector or (own.max_water_cut, own.min_oil_rate) != (None, None)


def _is_deck_wide(spec: WellSpec, given: dict[str, Record], realization: Realization) -> bool:
    """Whether a wildcard would have taken in the well, or all the deck's wells of its type have a record."""
    if any(is_pattern(r.text(1)) and wildcard_matches(r.text(1), spec.name) for r in given.values()):
        return True
    flowing = [well for well in realization.wells.values() if well.last.can_flow]
    alike = [well for well in flowing if well.last.injector == spec.injector] or flowing
    return bool(alike) and all(well.name in given for well in alike)


def _named(specs: Sequence[WellSpec]) -> str:
    names = ["the candidates" if spec.is_candidate else spec.name for spec in specs]
    return ", ".join(dict.fromkeys(names))
