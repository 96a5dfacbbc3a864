"""COMPORD, written as Flow reads it: only the first in a step counts, and only for wells defined in it."""

from collections.abc import Mapping
from dataclasses import replace

from ..deck import Deck
from ..keywords import Record
from ..timeline.events import walk, well_keyword


def with_connection_order(deck: Deck, orders: Mapping[str, str]) -> Deck:
    """The deck with each named well's connections in the given order: INPUT, TRACK or DEPTH."""
    waiting = dict(orders)
    by_step: dict[int, list[Record]] = {}
    for event in walk(deck):
        if event.keyword.name != "WELSPECS" or event.action:
            continue
        for record in event.well_records:
            if order := waiting.pop(record.text(1), None):
                by_step.setdefault(event.step, []).append(Record.of(record.text(1), order))
    steps = list(deck.schedule.steps)
    for n, ours in by_step.items():
        keywords, is_written = [], False
        for keyword in steps[n].keywords:
            if keyword.name != "COMPORD":
                keywords.append(keyword)
                continue
            # Of several records that match a well, the last counts.
            records = [r for r in keyword.records if r.text(1) not in orders] + ([] if is_written else ours)
            keywords += [keyword.with_records(records)] if records else []
            is_written = True
        if not is_written:
            keywords.append(well_keyword("COMPORD", ours))
        steps[n] = replace(steps[n], keywords=tuple(keywords))
    return deck.with_schedule(replace(deck.schedule, steps=tuple(steps)))
