"""Give a deck's wells what a forecast needs: pressure limits, uptime and economic limits."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import product

from ..deck import Deck
from ..keywords import Keyword, Record, Value
from ..reading.existing import HISTORY_KEYWORDS, DeckWell, status_given
from ..reading.observed import ObservedRates, observed_rates
from ..reading.operation import Operation, operation_records
from ..timeline.events import Event, rewritten, walk, well_keyword
from ..timeline.schedule import SAME_DAY
from .control_records import control_keyword, retargeting_keyword
from .targets import WellControl

_PLACE = "[forecast]"
_ECONOMIC_ITEMS = {"min_oil_rate": 2, "max_water_cut": 4}
_WORKOVER_ITEM = 7


def with_observed_rates_as_targets(
    deck: Deck, wells: Mapping[str, DeckWell], day: float, bhp_limits: Mapping[bool, float | None]
) -> Deck:
    """The deck in which observed rates are targets from `day` on.

    `bhp_limits` has a limit for injectors (True) and for producers (False). A type that it lacks stays on its
    observed rates. A stricter limit of the deck's own stays too.
    """
    by_step, first = observed_rates(deck, day), deck.schedule.index(day)
    uncertain, set_by_deck = _status_events(deck, day)

    def control(step: int, name: str) -> WellControl | None:
        """What takes the place of a well's observed rates in a step, if anything does."""
        observed = by_step.get(step, {}).get(name)
        if (
            observed is None
            or observed.injector not in bhp_limits
            or not (name in wells and wells[name].states[step])
        ):
            return None
        return _target(observed, bhp_limits[observed.injector], deck)

    def only_changes_its_rate(step: int, name: str) -> bool:
        now, before = control(step, name), control(step - 1, name)
        if now is None or before is None or name in uncertain or (step, name) in set_by_deck:
            return False
        state, earlier = wells[name].states[step], wells[name].states[step - 1]
        is_alike = replace(now, rate=before.rate) == before and None not in (now.rate, before.rate)
        return is_alike and state is not None and earlier is not None and state.status == earlier.status

    def without_observations(event: Event) -> list[Keyword]:
        """A later WCONHIST would reopen a well that an economic limit has shut."""
        if event.keyword.name not in HISTORY_KEYWORDS or event.action or event.step <= first:
            return [event.keyword]
        kept: list[Record] = []
        for record in event.well_records:
            taken = [name for name in event.wells(record) if only_changes_its_rate(event.step, name)]
            kept += event.spelled(record, taken) if taken and event.can_spell(record.text(1)) else [record]
            uncertain.update(() if event.can_spell(record.text(1)) else taken)
        return event.keeping(kept)

    def targets(step: int) -> Iterator[Keyword]:
        for name, observed in by_step.get(step, {}).items():
            now, state = control(step, name), wells[name].states[step] if name in wells else None
            if now is None or state is None or observed is by_step.get(step - 1, {}).get(name):
                continue
            if name in uncertain:  # no control keyword leaves a status alone, so it stays on observed rates
                keywords = [well_keyword("WELTARG", [Record.of(name, "BHP", now.bhp)])] if now.bhp else []
            elif only_changes_its_rate(step, name):
                keywords = [retargeting_keyword(name, replace(now, bhp=None), [], deck)]
            else:
                keywords = [control_keyword(name, now, state.status, observed.lift)]
            yield from (replace(keyword, place=_PLACE) for keyword in keywords)

    return rewritten(deck, without_observations, targets)


def _status_events(deck: Deck, day: float) -> tuple[set[str], set[tuple[int, str]]]:
    """The wells that an action may open or shut before `day`, and each step and well that has a WELOPEN."""
    uncertain, scheduled = set[str](), set[tuple[int, str]]()
    for event in walk(deck):
        for record in event.well_records:
            if event.action and event.day < day - SAME_DAY and status_given(event.keyword.name, record):
                uncertain.update(event.wells(record))
            elif event.keyword.name == "WELOPEN":
                scheduled.update((event.step, well) for well in event.wells(record))
    return uncertain, scheduled


def with_operation(
    deck: Deck,
    wells: Mapping[str, DeckWell],
    day: float,
    defaults: Operation,
    own: Mapping[str, Operation],
    types: Mapping[str, bool],
) -> Deck:
    """The deck with each well's `own` values from `day` on, and the `defaults` where it has no others.

    A well has none of those economic limits while it injects, since Flow would shut it for its lack of oil.
    `types` says, by name, whether the study makes a well an injector or a producer.
    """
    by_step = operation_records(deck, day)

    def injects(well: DeckWell, step: int) -> bool | None:
        """None before the forecast, and before the well is defined."""
        state = well.states[step] if step in by_step else None
        return types.get(well.name, state.injector) if state else None

    def limits(step: int) -> Iterator[Keyword]:
        now, before = by_step.get(step, {}), by_step.get(step - 1, {})
        for (name, well), keyword in product(wells.items(), ("WEFAC", "WECON")):
            given, injector, was_injector = (
                now.get((keyword, name)),
                injects(well, step),
                injects(well, step - 1),
            )
            if injector is None or (injector == was_injector and given is before.get((keyword, name))):
                continue
            ours = list(_operation_keyword(keyword, name, given, defaults, own.get(name, Operation())))
            if not (injector and keyword == "WECON"):
                yield from ours
            elif ours and was_injector is False:
                yield well_keyword(keyword, [(given or Record()).having({1: name})])

    return rewritten(deck, lambda event: [event.keyword], limits)


def operation_keywords(name: str, operation: Operation) -> Iterator[Keyword]:
    """The WEFAC and the WECON of a well that has none, as far as it needs them."""
    for keyword in ("WEFAC", "WECON"):
        yield from _operation_keyword(keyword, name, None, Operation(), operation)


def _target(observed: ObservedRates, limit: float | None, deck: Deck) -> WellControl:
    limits = [value for value in (limit, observed.bhp_limit) if value is not None]
    bhp = (min if observed.injector else max)(limits, default=None)
    return WellControl(observed.injector, *observed.target(deck), bhp)


def _operation_keyword(
    keyword: str, name: str, given: Record | None, default: Operation, own: Operation
) -> Iterator[Keyword]:
    record, items = given or Record(), dict[int, Value]()
    for key, item in ({"uptime": 2} if keyword == "WEFAC" else _ECONOMIC_ITEMS).items():
        is_given = record.text(item).strip("0.") != "" or (keyword == "WEFAC" and given is not None)
        if getattr(own, key) is not None:
            items[item] = getattr(own, key)
        elif getattr(default, key) is not None and not is_given:
            items[item] = getattr(default, key)
    if _ECONOMIC_ITEMS["max_water_cut"] in items and record.text(_WORKOVER_ITEM, "NONE").upper() == "NONE":
        items[_WORKOVER_ITEM] = "WELL"
    if items:
        yield replace(well_keyword(keyword, [record.having({1: name} | items)]), place=_PLACE)
