"""Raise WELLDIMS, WSEGDIMS and ACTDIMS to what an edited schedule needs, or Flow would stop."""

from ..deck import Deck
from ..keywords import Keyword, Value
from ..reading.existing import well_groups
from ..timeline.events import Cell, compdat_cells, walk
from .actions import FOLLOWER_PREFIX
from .patterns import LIST_PREFIX

_DEFAULT_ACTION_LINES = 50


def with_room(deck: Deck) -> Deck:
    """The deck with dimensions that hold its wells, connections, segments, groups, lists and actions."""
    cells: dict[str, set[Cell]] = {}
    lists: set[str] = set()
    action_lines: dict[Keyword, int] = {}
    for event in walk(deck):
        keyword = event.keyword
        if keyword.name in ("WELSPECS", "COMPDAT"):
            for record in event.well_records:
                for name in event.wells(record):
                    completed = cells.setdefault(name, set())
                    if keyword.name == "COMPDAT":
                        completed.update(compdat_cells(record, event.names.heads.get(name, (0, 0))))
        if keyword.name == "WLIST":
            lists.update(record.text(1) for record in keyword.records)
        if event.action:
            action_lines[event.action] = action_lines.get(event.action, 0) + str(keyword).count("\n")
    connections = max(map(len, cells.values()), default=0)
    if deck.all("COMPTRAJ") or not all(cells.values()):  # such wells get their cells from Flow
        connections = max(connections, sum(deck.record("DIMENS").integer(item) for item in (1, 2, 3)))
    groups = len(well_groups(deck))
    needed = {1: len(cells), 2: connections, 3: groups, 4: max(len(cells), groups)}
    if any(name.startswith(LIST_PREFIX) for name in lists):
        needed |= {11: len(lists), 12: len(lists)}
    deck = _raised(deck, "WELLDIMS", needed)
    pipes = [keyword.records for keyword in deck.all("WELSEGS")]
    segments = [record for records in pipes for record in records[1:]]
    needed = {
        1: len({records[0].text(1) for records in pipes}),
        2: max((record.integer(2) for record in segments), default=0),
        3: max((record.integer(3) for record in segments), default=0),
    }
    if any(need > deck.record("WSEGDIMS").integer(item) for item, need in needed.items()):
        deck = _raised(deck, "WSEGDIMS", needed)
    if any(
        FOLLOWER_PREFIX in action.body or lines > _DEFAULT_ACTION_LINES
        for action, lines in action_lines.items()
    ):
        deck = _raised(
            deck, "ACTDIMS", {1: len(action_lines), 2: max(_DEFAULT_ACTION_LINES, *action_lines.values())}
        )
    return deck


def _raised(deck: Deck, name: str, needed: dict[int, int]) -> Deck:
    given = deck.record(name)
    items: dict[int, Value] = {item: max(given.integer(item), need, 1) for item, need in needed.items()}
    return deck.without(name).adding("RUNSPEC", Keyword.of(name, [given.having(items)], closed=False))
