"""The gas that a deck burns as fuel, imports or re-injects."""

from collections.abc import Iterator

import numpy as np

from ..deck import Deck
from ..keywords import Keyword, Record
from ..timeline.events import walk, whole_schedule, wildcard_matches

_FUEL_ITEM, _IMPORT_ITEM = 2, 3
_SET_THE_FUEL = ("GCONSUMP", "GEFAC", "GRUPTREE")


def gas_consumption(deck: Deck) -> list[Keyword]:
    """Every GCONSUMP that can act, also that of a restart file. There is none without a gas phase."""
    restarted = [keyword for keyword in deck.restart_keywords if keyword.name == "GCONSUMP"]
    return [*deck.all("GCONSUMP"), *restarted] if "GAS" in deck.phases else []


def gas_import(deck: Deck) -> Keyword | None:
    """The first GCONSUMP that imports gas."""
    importing = (k for k in gas_consumption(deck) for r in k.records if r.text(_IMPORT_ITEM, "0") != "0")
    return next(importing, None)


def gas_reinjection(deck: Deck) -> Keyword | None:
    """The first keyword by which a group injects gas that the field has produced."""
    for keyword in deck.all("GCONSALE", "GCONINJE"):
        modes = {(record.text(2), record.text(3)) for record in keyword.records}
        if keyword.name == "GCONSALE" or ("GAS", "REIN") in modes:
            return keyword
    return None


def fuel_decided_in_the_run(deck: Deck) -> Keyword | None:
    """The first keyword by which the fuel depends on an action or a UDQ, so that only Flow can tell it."""
    if not gas_consumption(deck):
        return None
    for event in walk(whole_schedule(deck)):
        keyword = event.keyword
        if keyword.name in _SET_THE_FUEL and event.action:
            return keyword
        if keyword.name == "GCONSUMP" and any(_fuel_rate(record) is None for record in keyword.records):
            return keyword
    return None


def scheduled_fuel(deck: Deck, days: np.ndarray) -> np.ndarray:
    """The cumulative fuel on `days` after START, from the first of them, in the deck's gas unit.

    It is Flow's FGCT, less whatever actions and UDQs decide. Releases before 2025 do not write that vector.
    """
    steps = deck.schedule.steps
    rates = np.zeros(len(steps))
    for step, rate in _field_rates(deck):
        rates[step:] = rate
    volumes = rates * [(step.end - step.start) / deck.units.days for step in steps]
    totals = np.interp(days, [steps[0].start, *(step.end for step in steps)], [0.0, *np.cumsum(volumes)])
    return totals - totals[0]


def _field_rates(deck: Deck) -> Iterator[tuple[int, float]]:
    """The field's fuel rate, with the step from which it holds, each time that it may change."""
    parents: dict[str, str] = {}
    efficiencies: dict[str, float] = {}
    rates: dict[str, float] = {}

    def uptime(group: str) -> float:
        """A group's fuel counts by its own efficiency and that of each group above it."""
        if group == "FIELD":
            return 1.0
        return efficiencies.get(group, 1.0) * uptime(parents[group]) if group in parents else 0.0

    for event in walk(whole_schedule(deck)):
        name = event.keyword.name
        if event.action or name not in (*_SET_THE_FUEL, "WELSPECS"):
            continue
        for record in event.keyword.records:
            if name == "GCONSUMP":  # Flow takes no pattern here
                rates[record.text(1)] = _fuel_rate(record) or 0.0
            elif name == "GEFAC":
                groups = (group for group in parents if wildcard_matches(record.text(1), group))
                efficiencies |= dict.fromkeys(groups, record.number(2, 1.0))
            else:
                parents.setdefault(record.text(2, "FIELD"), "FIELD")
                if name == "GRUPTREE":
                    parents[record.text(1)] = record.text(2, "FIELD")
        yield event.step, sum(rate * uptime(group) for group, rate in rates.items())


def _fuel_rate(gconsump: Record) -> float | None:
    """The fuel rate of a GCONSUMP record, in the deck's units, or None if a UDQ gives it."""
    try:
        return gconsump.number(_FUEL_ITEM)
    except ValueError:
        return None
