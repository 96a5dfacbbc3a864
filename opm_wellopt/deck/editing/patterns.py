"""Keep the deck's wildcards, such as 'P*', from catching wells that a study adds."""

from collections.abc import Iterator, Sequence

from ..deck import Deck
from ..keywords import Keyword, Record
from ..timeline.events import Event, is_pattern, listed_names, rewritten, walk, wildcard_matches

LIST_PREFIX = "*WOPT"


def with_patterns_kept_from(deck: Deck, new_wells: Sequence[str]) -> Deck:
    """The deck, in which no wildcard takes in one of `new_wells` once those are added.

    Such a wildcard is spelled out. Where it may come to match further wells, it becomes a well list, which
    each of those wells joins as it is defined.
    """

    def catches(pattern: str) -> bool:
        return is_pattern(pattern) and any(wildcard_matches(pattern, name) for name in new_wells)

    if not new_wells:
        return deck
    patterns = dict.fromkeys(
        name for event in walk(deck) for name in _names(event) if catches(name) and not event.can_spell(name)
    )
    lists = {pattern: f"{LIST_PREFIX}{n}" for n, pattern in enumerate(patterns, 1)}
    in_restart_file = [r.text(1) for k in deck.restart_keywords if k.name == "WELSPECS" for r in k.records]

    def in_place_of(event: Event, pattern: str) -> list[str]:
        if not catches(pattern):
            return [pattern]
        return event.names.matching(pattern) if event.can_spell(pattern) else [lists[pattern]]

    def change(event: Event) -> Iterator[Keyword]:
        keyword = event.keyword
        if not any(map(catches, _names(event))):
            yield keyword
        elif keyword.name == "WLIST":
            yield keyword.with_records(
                Record.of(
                    r.text(1), r.text(2), *(n for name in listed_names(r) for n in in_place_of(event, name))
                )
                for r in keyword.records
            )
        else:
            yield from event.keeping(
                [r.having({1: name}) for r in keyword.records for name in in_place_of(event, r.text(1))]
            )
        if keyword.name == "WELSPECS" and (joining := list(_joining(keyword, lists))):
            yield Keyword.of("WLIST", joining)

    deck = rewritten(deck, change)
    beginnings = [
        Record.of(list_name, "NEW", *(well for well in in_restart_file if wildcard_matches(pattern, well)))
        for pattern, list_name in lists.items()
    ]
    if not beginnings:
        return deck
    return deck.with_schedule(deck.schedule.opening_with(deck.first_day, Keyword.of("WLIST", beginnings)))


def _names(event: Event) -> list[str]:
    """The well names and patterns in a keyword. COMPORD's are matched otherwise, and ours outranks them."""
    if event.keyword.name == "WLIST":
        return [name for record in event.keyword.records for name in listed_names(record)]
    return [] if event.keyword.name == "COMPORD" else [record.text(1) for record in event.well_records]


def _joining(welspecs: Keyword, lists: dict[str, str]) -> Iterator[Record]:
    names = [record.text(1) for record in welspecs.records if not is_pattern(record.text(1))]
    for pattern, list_name in lists.items():
        if matching := [name for name in names if wildcard_matches(pattern, name)]:
            yield Record.of(list_name, "ADD", *matching)
