"""Add limits on the whole field's rates to the group controls that a deck has."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

from ...errors import InputError
from ..deck import Deck
from ..keywords import Keyword, Record, Value
from ..timeline.events import rewritten, walk, wildcard_matches
from ..timeline.schedule import SAME_DAY

Limits = Mapping[str, Callable[[float], float]]
"""The limit on each day, by GCONPROD's mode, such as WRAT, or by the phase that is injected, such as GAS."""

_PLACE = "[facilities]"
_RATE_ITEMS = {"ORAT": 3, "WRAT": 4, "GRAT": 5, "LRAT": 6}
_ACTION_ITEM, _OWN_ACTION_ITEMS = 7, {"WRAT": 11, "GRAT": 12, "LRAT": 13}
_INJECTION_RATE_ITEM = 4
_PRODUCTION = "production"
"""With the injected phases, the kinds of control that the field has one record for at a time."""


def with_field_limits(deck: Deck, day: float, limits: Limits) -> Deck:
    """The deck with the limits from `day` on. Where it has a lower one of its own, that stays.

    Raises InputError if its own control of the field cannot be combined with them.
    """
    kinds = dict.fromkeys(_PRODUCTION if name in _RATE_ITEMS else name for name in limits)
    for event in walk(deck):
        if event.action and any(kind in kinds for kind, _ in _field_records(event.keyword)):
            raise _cannot_be_combined(event.keyword, "is part of an action")
    first, added = deck.schedule.index(day), dict[int, list[Keyword]]()
    own: dict[str, tuple[Keyword, Record]] = {}
    written: dict[str, Keyword] = {}
    # Not `walk`, which leaves out the steps before a restart. Their controls live on in the restart file.
    for n, step in enumerate(deck.schedule.steps[:-1]):
        for keyword in step.keywords:
            for kind, record in _field_records(keyword):
                own[kind] = keyword, record
                written.pop(kind, None)
        now = {name: limit(step.start + SAME_DAY) for name, limit in limits.items()}
        for kind in kinds if n >= first else ():
            keyword = replace(_combined(kind, now, *own.get(kind, (None, Record()))), place=_PLACE)
            if written.get(kind) != keyword:
                written[kind] = keyword
                added.setdefault(n, []).append(keyword)
    return rewritten(deck, lambda event: [event.keyword], lambda step: added.get(step, ()))


def _field_records(keyword: Keyword) -> Iterator[tuple[str, Record]]:
    """The keyword's controls of the whole field, each with its kind."""
    for record in keyword.records if keyword.name in ("GCONPROD", "GCONINJE") else ():
        if wildcard_matches(record.text(1), "FIELD"):
            phase = record.text(2).upper()
            yield _PRODUCTION if keyword.name == "GCONPROD" else {"WAT": "WATER"}.get(phase, phase), record


def _combined(kind: str, limits: Mapping[str, float], source: Keyword | None, own: Record) -> Keyword:
    def lower(item: int, limit: float) -> float:
        try:
            return min(own.number(item, limit), limit)
        except ValueError:
            assert source
            raise _cannot_be_combined(source, f"has a UDQ in item {item}") from None

    if kind != _PRODUCTION:
        rate = lower(_INJECTION_RATE_ITEM, limits[kind])
        record = own.having({1: "FIELD", 2: kind, 3: own.text(3, "NONE"), _INJECTION_RATE_ITEM: rate})
        return Keyword.of("GCONINJE", [record])
    mode, items = own.text(2, "NONE").upper(), dict[int, Value]()
    for name, item in _RATE_ITEMS.items():
        action = own.text(_ACTION_ITEM, "NONE")
        action = (own.text(_OWN_ACTION_ITEMS[name], action) if name in _OWN_ACTION_ITEMS else action).upper()
        is_in_force = bool(own.text(item)) and (name == mode or action != "NONE")
        if is_in_force and name != mode and action != "RATE":
            assert source
            raise _cannot_be_combined(source, f"meets a limit by {action}, and not by RATE")
        if name in limits:
            items[item] = lower(item, limits[name]) if is_in_force else limits[name]
        elif not is_in_force:  # RATE would bring it into force
            items[item] = None
    items |= {1: "FIELD", 2: mode, _ACTION_ITEM: "RATE"}
    items |= {item: None for item in _OWN_ACTION_ITEMS.values() if own.text(item)}
    return Keyword.of("GCONPROD", [own.having(items)])


def _cannot_be_combined(keyword: Keyword, why: str) -> InputError:
    return InputError(
        f"{keyword.place}: this {keyword.name} for the field {why}, so [facilities] cannot be added to it. "
        "Put the limit into the deck's own keywords, and take it out of the study."
    )
