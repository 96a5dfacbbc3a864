"""Change when a deck's well flows: open it on another day, or keep it shut from some day on."""

import math
from collections.abc import Mapping, Sequence

from ..deck import Deck
from ..keywords import Keyword, Record
from ..reading.existing import DeckWell, status_given
from ..timeline.events import ONE_WELL_KEYWORDS, Cell, Event, rewritten, well_keyword, wildcard_matches
from ..timeline.schedule import SAME_DAY
from ..timeline.selections import is_about_connections
from .actions import Follower, with_followers
from .edits import WellEdit
from .ordering import with_connection_order

_ACT_EACH_TIME = ("WPIMULT", "WTMULT")
"""Keywords whose effect accumulates. A record with a pattern stays in place, so it must not be copied."""


def with_opening_days(deck: Deck, wells: Mapping[str, DeckWell], edits: Sequence[WellEdit]) -> Deck:
    """The deck with each edited well shut from its `day`, for good or until its `open_day`."""
    for edit in edits:
        well = wells[edit.name]
        if edit.shut:
            deck = held_shut(deck, edit.name, edit.day, math.inf)
        elif edit.open_day is not None:
            step = deck.schedule.index(edit.open_day)
            ready = well.opening_step if well.opening_step is not None else _last_set_up(deck, well)
            deck = _brought_forward(deck, edit.name, step, ready) if step < ready else deck
            deck = held_shut(deck, edit.name, edit.day, edit.open_day)
            deck = deck.with_schedule(deck.schedule.adding(edit.open_day, welopen(edit.name, "OPEN")))
    return deck


def _last_set_up(deck: Deck, well: DeckWell) -> int:
    """For a well that the deck never opens, the step by which it has connections and a control."""
    controlled = deck.schedule.index(max(well.controls[0].day, deck.first_day)) if well.controls else 0
    return max(well.completed_step or 0, controlled)


def welopen(name: str, status: str, cells: Sequence[Cell] = ()) -> Keyword:
    """The WELOPEN that gives a well a status or, given `cells`, its connections in those."""
    records = [Record.of(name, status, i + 1, j + 1, k + 1) for i, j, k in cells]
    return well_keyword("WELOPEN", records or [Record.of(name, status)])


def held_shut(deck: Deck, name: str, first_day: float, last_day: float, cells: Sequence[Cell] = ()) -> Deck:
    """Shut the well, or its connections in `cells`, and again after each step and action that may open it."""
    steps, first_step = deck.schedule.steps, deck.schedule.index(first_day)
    may_be_open = False
    defined: list[int] = []
    actions: dict[Keyword, int] = {}

    def see(event: Event) -> list[Keyword]:
        nonlocal may_be_open
        if not defined and name in event.names.heads:
            defined.append(event.step)
        for record in event.well_records:
            opens = status_given(event.keyword.name, record) not in (None, "SHUT")
            opens = opens and (not cells or is_about_connections(event.keyword.name, record))
            if opens and name in event.wells(record):
                may_be_open = True
                if event.action:
                    actions[event.action] = event.step
        return [event.keyword]

    def shut(step: int) -> list[Keyword]:
        nonlocal may_be_open
        if not (defined and may_be_open and step >= first_step and steps[step].start < last_day - SAME_DAY):
            return []
        may_be_open = False
        return [welopen(name, "SHUT", cells)]

    deck = rewritten(deck, see, shut)
    followers = [
        Follower(action, max(step, first_step, *defined), (welopen(name, "SHUT", cells),))
        for action, step in actions.items()
    ]
    return with_followers(deck, followers) if last_day == math.inf else deck


def _brought_forward(deck: Deck, name: str, step: int, ready: int) -> Deck:
    """Apply in `step` all that the deck says about the well from then up to the step `ready`."""
    early: list[Keyword] = []
    orders: dict[int, list[Record]] = {}
    declared: list[int] = []

    def take(event: Event) -> list[Keyword]:
        keyword = event.keyword
        if not declared and name in event.names.heads:
            declared.append(event.step)
        if keyword.name == "COMPORD":
            orders.setdefault(event.step, [r for r in keyword.records if wildcard_matches(r.text(1), name)])
        if not step < event.step <= ready or event.action or keyword.name == "COMPORD":
            return [keyword]
        own = [r for r in event.well_records if event.is_certain(r) and name in event.wells(r)]
        if own and keyword.name in ONE_WELL_KEYWORDS:
            early.append(keyword)
            return []
        own = [r for r in own if r.text(1) == name or keyword.name not in _ACT_EACH_TIME]
        if not own:
            return [keyword]
        early.append(keyword.with_records(record.having({1: name}) for record in own))
        return event.keeping([record for record in keyword.records if record.text(1) != name])

    deck = rewritten(deck, take)
    deck = deck.with_schedule(deck.schedule.adding(deck.schedule.steps[step].start, *early))
    order = orders.get(declared[0], [])
    return with_connection_order(deck, {name: order[-1].text(2, "TRACK")}) if order else deck
