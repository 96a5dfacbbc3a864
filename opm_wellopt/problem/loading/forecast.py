"""A study's [forecast], and its wells' own uptime and economic limits, in the terms of one deck."""

from collections.abc import Iterator, Mapping

from ...deck import Deck
from ...deck.editing.forecast import with_observed_rates_as_targets, with_operation
from ...deck.reading.existing import DeckWell
from ...deck.reading.operation import Operation
from ...errors import InputError
from ...study import Study
from ...study.forecast import Operation as Given


def with_forecast(deck: Deck, wells: Mapping[str, DeckWell], day: float, study: Study) -> Deck:
    """The deck with those controls from the decision `day` on, or the same object if the study has none."""
    if problems := list(_faults(deck, study)):
        raise InputError(*problems)
    forecast, spelled = study.forecast, {name.upper(): name for name in wells}
    listed = {spelled[well.name.upper()]: well for well in study.wells if well.name.upper() in spelled}
    defaults, own = operation_of(forecast), {name: operation_of(well) for name, well in listed.items()}
    operations = [defaults, *own.values()]
    given = {False: forecast.producer_bhp, True: forecast.injector_bhp}
    limits: dict[bool, float | None] = {injector: bhp for injector, bhp in given.items() if bhp}
    # Flow applies no economic limit to a well on observed rates.
    if any(each.max_water_cut or each.min_oil_rate for each in operations):
        limits.setdefault(False, None)
    if limits:
        deck = with_observed_rates_as_targets(deck, wells, day, limits)
    if all(each == Operation() for each in operations):
        return deck
    types = {name: well.type == "injector" for name, well in listed.items() if well.type}
    return with_operation(deck, wells, day, defaults, own, types)


def operation_of(*tables: Given) -> Operation:
    """Each value from the first of the tables that gives it."""
    return Operation(
        *(
            next((value for table in tables if (value := getattr(table, key)) is not None), None)
            for key in Operation._fields
        )
    )


def _faults(deck: Deck, study: Study) -> Iterator[str]:
    tables: dict[str, Given] = {"forecast": study.forecast} | {f"wells[{w.name}]": w for w in study.wells}
    for place, table in tables.items():
        if table.min_oil_rate and "OIL" not in deck.phases:
            yield f"{study.path}: {place}: {deck.path.name} has no oil. Remove min_oil_rate."
        if table.max_water_cut and not deck.phases >= {"OIL", "WATER"}:
            yield f"{study.path}: {place}: a water cut needs both oil and water. Remove max_water_cut."
