"""The wells that a deck already has, and whether each can be moved faithfully."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from fnmatch import fnmatchcase

from .binaries import restart_wells
from .deck import Deck
from .keywords import Keyword, Record

HISTORY_KEYWORDS = ("WCONHIST", "WCONINJH")
_INJECTOR_KEYWORDS = ("WCONINJE", "WCONINJH", "WCONINJP")
_TIED_TO_CELLS = {
    "WELSEGS": "is a multisegment well",
    "COMPSEGS": "is a multisegment well",
    "WELTRAJ": "is defined by a trajectory",
    "COMPTRAJ": "is defined by a trajectory",
    "COMPLUMP": "has lumped completions",
    "WELPI": "has its productivity index set by hand",
    "CSKIN": "has its skin changed cell by cell",
    "CECON": "has economic limits cell by cell",
    "COMPIMB": "has saturation tables set cell by cell",
    "COMPRP": "has saturation tables set cell by cell",
    "COMPINJK": "has relative permeabilities set cell by cell",
    "WINJCLN": "has filter cake cleaned cell by cell",
}

Cell = tuple[int, int, int]


class WellNames:
    """Resolves names, patterns and well lists as the schedule defines them, keyword by keyword."""

    def __init__(self, names: list[str]) -> None:
        self._wells = dict.fromkeys(names)
        self._lists: dict[str, list[str]] = {}

    def see(self, keyword: Keyword) -> None:
        if keyword.name == "WELSPECS":
            self._wells.update((r.text(1), None) for r in keyword.records if not is_pattern(r.text(1)))
        elif keyword.name == "WLIST":
            for record in keyword.records:
                self._edit_list(record.text(1), record.text(2).upper(), self.members(record))

    def members(self, wlist: Record) -> list[str]:
        return [name for item in range(3, len(wlist) + 1) for name in self.matching(wlist.text(item))]

    def matching(self, pattern: str) -> list[str]:
        if pattern.startswith("*") and len(pattern) > 1:
            lists = (wells for name, wells in self._lists.items() if fnmatchcase(name[1:], pattern[1:]))
            return list(dict.fromkeys(name for wells in lists for name in wells))
        if is_pattern(pattern):
            return [name for name in self._wells if fnmatchcase(name, pattern.removeprefix("\\"))]
        return [pattern]

    def _edit_list(self, name: str, operation: str, wells: list[str]) -> None:
        for other in self._lists if operation == "MOV" else [name]:
            self._lists[other] = [well for well in self._lists.get(other, []) if well not in wells]
        if operation != "DEL":
            self._lists[name] = ([] if operation == "NEW" else self._lists.get(name, [])) + wells


def is_pattern(name: str) -> bool:
    return name != "?" and any(character in name for character in "*?[")


@dataclass
class DeckWell:
    name: str
    place: str
    group: str = ""
    head: tuple[int, int] = (0, 0)
    datum: float | None = None
    injects: str | None = None
    """The injected phase, or None for a producer."""
    drilled: float | None = None
    """The day of its first completions."""
    completions: dict[Cell, Record] = field(default_factory=dict)
    """The COMPDAT record for each zero-based cell, on the day it was drilled."""
    cells: dict[Cell, None] = field(default_factory=dict)
    """Every cell that it is ever completed in, in order."""
    controlled: bool = False
    has_history: bool = False
    obstacle: str | None = None
    """Why the well cannot be moved without changing what the deck says about it."""


def walk(deck: Deck) -> Iterator[tuple[int, Keyword, WellNames, bool]]:
    """Each schedule keyword with its step, the names known by then, and whether it is inside an ACTIONX."""
    names, in_action = WellNames(list(restart_wells(deck))), False
    for n, step in enumerate(deck.schedule.steps):
        for keyword in step.keywords:
            in_action = keyword.name == "ACTIONX" or (in_action and keyword.name != "ENDACTIO")
            names.see(keyword)
            yield n, keyword, names, in_action


def existing_wells(deck: Deck) -> dict[str, DeckWell]:
    wells: dict[str, DeckWell] = {}
    for n, keyword, names, in_action in walk(deck):
        for record in keyword.records if keyword.about_wells else ():
            matched = names.matching(record.text(1))
            if matched == ["?"]:
                matched = list(wells)  # whichever wells meet the action's condition
            for name in matched:
                if keyword.name == "WELSPECS":
                    wells.setdefault(name, DeckWell(name, keyword.place))
                if name in wells:
                    _apply(wells[name], keyword, record, deck.schedule.steps[n].start, in_action)
    for name, cells in restart_wells(deck).items():
        well = wells.setdefault(name, DeckWell(name, str(deck.path), drilled=0.0))
        well.cells.update(dict.fromkeys(cells))
        well.obstacle = "is already in the restart file"
    for well in wells.values():
        if not well.completions:
            well.obstacle = well.obstacle or f"has no COMPDAT ({well.place})"
    return wells


def _apply(well: DeckWell, keyword: Keyword, record: Record, day: float, in_action: bool) -> None:
    name, obstacle = keyword.name, _TIED_TO_CELLS.get(keyword.name)
    if name == "WELSPECS":
        well.group = record.text(2, well.group)
        well.head = (record.integer(3, well.head[0] + 1) - 1, record.integer(4, well.head[1] + 1) - 1)
        if well.datum is None and record.number(5, -1.0) >= 0:
            well.datum = record.number(5)
    elif name == "COMPDAT":
        obstacle = _complete(well, record, day, in_action)
    elif name in ("WELOPEN", "WPIMULT") and any(record.integer(item) > 0 for item in range(3, 8)):
        obstacle = "has events for single connections"
    elif name in (*_INJECTOR_KEYWORDS, "WCONPROD", "WCONHIST"):
        phase = record.text(2).upper().replace("WATER", "WAT").replace("WAT", "WATER")
        if not well.controlled:
            well.injects = phase if name in _INJECTOR_KEYWORDS else None
        well.controlled = True
        well.has_history |= name in HISTORY_KEYWORDS
    if obstacle and not well.obstacle:
        well.obstacle = f"{obstacle} ({name} at {keyword.place})"


def _complete(well: DeckWell, record: Record, day: float, in_action: bool) -> str | None:
    i, j = (record.integer(item) - 1 if record.integer(item) > 0 else well.head[item - 2] for item in (2, 3))
    cells = [(i, j, k) for k in range(record.integer(4, 1) - 1, record.integer(5, 1))]
    well.cells.update(dict.fromkeys(cells))
    if in_action:
        return "is completed by an ACTIONX"
    if well.drilled is None:
        well.drilled = day
    if day == well.drilled:
        well.completions.update(dict.fromkeys(cells, record))
    elif any(well.completions.get(cell) != record for cell in cells):
        return "is recompleted later"
    return None
