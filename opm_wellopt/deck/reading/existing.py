"""The wells and groups that a deck already has, and whether each well can be moved faithfully."""

from dataclasses import dataclass, field
from typing import NamedTuple

from ..deck import Deck
from ..editing.segments import DeckSegments
from ..keywords import Record
from ..timeline.events import BEFORE_RESTART, ONE_WELL_KEYWORDS, Cell, Event, compdat_cells, walk
from ..timeline.schedule import SAME_DAY
from ..timeline.selections import SELECTORS, is_about_connections
from .well_states import ConnectionState, WellState, read_well_states

HISTORY_KEYWORDS = ("WCONHIST", "WCONINJH")
INJECTOR_KEYWORDS = ("WCONINJE", "WCONINJH")
CONTROL_KEYWORDS = ("WCONPROD", "WCONHIST", *INJECTOR_KEYWORDS)
MULTIPLIERS = ("WPIMULT", "CSKIN")
"""Keywords that change a connection factor after COMPDAT has set it."""
_LIFT_TABLE_ITEMS = {"WCONPROD": 11, "WCONINJE": 9, "WCONHIST": 7, "WCONINJH": 7}
_CANNOT_FOLLOW = {
    **dict.fromkeys(("WELTRAJ", "COMPTRAJ"), "is defined by a trajectory"),
    **dict.fromkeys(("COMPRP", "COMPINJK"), "has relative permeabilities set cell by cell"),
}


@dataclass(frozen=True)
class ControlChange:
    """A keyword that makes a well a producer or an injector."""

    day: float
    injects: str | None
    """WATER, GAS or OIL, or None for a producer."""
    place: str


@dataclass(eq=False)
class DeckWell:
    """A well as one deck has it. States are Flow's own; the rest is what opm's Schedule does not show."""

    name: str
    states: tuple[WellState | None, ...]
    """For each step of the schedule. None before the well is defined."""
    states_as_completed: tuple[WellState | None, ...]
    """Like `states`, but with the connection factors that COMPDAT gave, before any multiplier."""
    place: str = ""
    head: tuple[int, int] = (0, 0)
    skins: dict[Cell, float] = field(default_factory=dict)
    """The skin of each cell, from its first COMPDAT."""
    controls: list[ControlChange] = field(default_factory=list)
    """The well's control keywords outside actions, in order."""
    has_given_datum: bool = False
    has_history: bool = False
    has_lift_table: bool = False
    in_restart_file: bool = False
    opened_by_action: ControlChange | None = None
    """The first action that may open the well or one of its connections."""
    action_opens_connections: bool = False
    needs_numbers: bool = False
    """Whether its completion numbers matter: COMPLUMP sets them, or an action goes by them."""
    pipe: DeckSegments = field(default_factory=DeckSegments)
    """The segments of a multisegment well. Empty for a standard well."""
    obstacle: str | None = None
    """Why the well cannot be moved without changing what the deck says about it."""

    @property
    def connections(self) -> list[ConnectionState]:
        """Every connection that it ever has, in Flow's order, each as it was first completed."""
        first: dict[Cell, ConnectionState] = {}
        for state in reversed(_distinct(self.states_as_completed)):
            first.update((connection.cell, connection) for connection in state.connections)
        return [first[connection.cell] for connection in self.last.connections]

    @property
    def flowing_cells(self) -> set[Cell]:
        """The cells whose connection is open at some time, or all cells if that cannot be told."""
        ever_open = {c.cell for state in _distinct(self.states) for c in state.connections if c.is_open}
        return ever_open if ever_open and not self.action_opens_connections else set(self.cells)

    @property
    def cells(self) -> list[Cell]:
        """Every cell that it is ever completed in."""
        return [connection.cell for connection in self.last.connections]

    @property
    def last(self) -> WellState:
        """Its state at the end of the schedule."""
        assert self.states[-1]
        return self.states[-1]

    @property
    def completed_step(self) -> int | None:
        """The first step in which it has a connection."""
        return next((n for n, state in enumerate(self.states) if state and state.connections), None)

    @property
    def opening_step(self) -> int | None:
        """The first step in which it can flow, if the schedule itself ever opens it."""
        return next((n for n, state in enumerate(self.states[:-1]) if state and state.can_flow), None)

    def datum_from(self, step: int) -> float | None:
        """Its BHP datum in that step, or else the first that it gets."""
        return next((s.datum for s in self.states[step:] if s and s.datum is not None), None)

    def controls_from(self, day: float) -> list[ControlChange]:
        """The control that is in force on `day`, if there is one, and those that follow."""
        earlier = [change for change in self.controls if change.day <= day]
        return earlier[-1:] + self.controls[len(earlier) :]


def existing_wells(deck: Deck) -> dict[str, DeckWell]:
    """The deck's wells by name. Raises InputError if opm cannot read the schedule."""
    variants = [deck, deck.without(*MULTIPLIERS)] if deck.all(*MULTIPLIERS) else [deck]
    readings = read_well_states(variants)
    wells = {name: DeckWell(name, states, readings[-1][name]) for name, states in readings[0].items()}
    for event in walk(deck):
        for record in event.well_records:
            for name in event.wells(record):
                if name in wells:
                    _take_in(wells[name], event, record)
    for well in wells.values():
        first = well.states[well.completed_step or 0]
        if first is None or not first.connections:
            well.obstacle = well.obstacle or f"has no COMPDAT ({well.place})"
        elif well.action_opens_connections and len(first.connections) < len(well.cells):
            well.obstacle = well.obstacle or "is recompleted later, while an ACTIONX opens its connections"
        elif well.pipe.segments and not well.pipe.attachments.keys() >= set(well.cells):
            well.obstacle = well.obstacle or "is a multisegment well with a connection that COMPSEGS lacks"
    return wells


class Skin(NamedTuple):
    """The skin of one connection."""

    as_completed: float
    now: float
    """After any CSKIN since."""
    completed_day: float
    """That of its latest COMPDAT."""


def skins_on(deck: Deck, well: DeckWell, day: float) -> dict[Cell, Skin]:
    """By cell, the skin of each connection that the well has on a day."""
    skins: dict[Cell, Skin] = {}
    for event in walk(deck):
        name = event.keyword.name
        if name not in ("COMPDAT", "CSKIN") or event.action or event.day > day + SAME_DAY:
            continue
        for record in (record for record in event.well_records if well.name in event.wells(record)):
            if name == "COMPDAT":
                cells = compdat_cells(record, event.names.heads[well.name])
                skins |= dict.fromkeys(cells, Skin(record.number(11), record.number(11), event.day))
            else:
                chosen = [cell for cell in skins if SELECTORS[name].selects(record, cell, 0)]
                skins |= {cell: skins[cell]._replace(now=record.number(6)) for cell in chosen}
    return skins


def wells_defined_by_actions(deck: Deck) -> dict[str, str]:
    """The place of each well that only an action defines, by name."""
    places = {
        record.text(1): event.keyword.place
        for event in walk(deck)
        for record in event.well_records
        if event.action and event.keyword.name == "WELSPECS" and record.text(1) not in event.names.heads
    }
    return {name: place for name, place in places.items() if name != "?" and "*" not in name}


def well_groups(deck: Deck) -> dict[str, bool]:
    """Every group of the deck, FIELD included, and whether it can take a well: it has no subgroups."""
    parents: dict[str, str] = {}
    for event in walk(deck):
        if event.keyword.name == "GRUPTREE":
            for record in event.keyword.records:
                parents[record.text(1)] = record.text(2, "FIELD")
                parents.setdefault(record.text(2, "FIELD"), "FIELD")
        elif event.keyword.name == "WELSPECS":
            for record in event.keyword.records:
                parents.setdefault(record.text(2, "FIELD"), "FIELD")
    parents.pop("FIELD", None)
    return {name: name not in parents.values() for name in ("FIELD", *parents)}


def injected_phase(keyword_name: str, record: Record) -> str | None:
    """WATER, GAS or OIL for a record that controls an injector, and None for a producer's."""
    if keyword_name not in INJECTOR_KEYWORDS:
        return None
    return "WATER" if record.text(2).upper().startswith("WAT") else record.text(2).upper()


def status_given(keyword_name: str, record: Record) -> str | None:
    """The status that a record gives a well or its connections, if it gives one."""
    items = {"WCONPROD": 2, "WCONHIST": 2, "WELOPEN": 2, "WCONINJE": 3, "WCONINJH": 3, "COMPDAT": 6}
    return record.text(items[keyword_name], "OPEN").upper() if keyword_name in items else None


def _distinct(states: tuple[WellState | None, ...]) -> list[WellState]:
    """One state for each set of connections, in order."""
    return list({id(state.connections): state for state in states if state}.values())


def _take_in(well: DeckWell, event: Event, record: Record) -> None:
    name, place = event.keyword.name, event.keyword.place
    if name == "WELSPECS" and not event.action:
        well.place, well.head = well.place or place, event.names.heads[well.name]
        well.has_given_datum |= record.number(5, -1.0) >= 0
    elif name == "COMPDAT" and not event.action:
        for cell in compdat_cells(record, well.head):
            well.skins.setdefault(cell, record.number(11))
    elif name in CONTROL_KEYWORDS and not event.action:
        well.controls.append(ControlChange(event.day, injected_phase(name, record), place))
        well.has_history |= name in HISTORY_KEYWORDS
        well.has_lift_table |= record.integer(_LIFT_TABLE_ITEMS[name]) > 0
        well.in_restart_file |= event.day == BEFORE_RESTART
    elif name == "WELTARG":
        well.has_lift_table |= record.text(2).upper() == "VFP"
    if event.action and status_given(name, record) not in (None, "SHUT"):
        well.opened_by_action = well.opened_by_action or ControlChange(event.day, None, event.action.place)
        well.action_opens_connections |= is_about_connections(name, record)
    by_number = name in SELECTORS and SELECTORS[name].names_numbers(record)
    well.needs_numbers |= name == "COMPLUMP" or (by_number and event.action is not None)
    obstacle = None if well.obstacle else _obstacle(event, record)
    if name in ONE_WELL_KEYWORDS and not (well.obstacle or obstacle):
        obstacle = well.pipe.take_in(event.keyword)
    if obstacle:
        well.obstacle = f"{obstacle} ({name} at {place})"


def _obstacle(event: Event, record: Record) -> str | None:
    name = event.keyword.name
    if event.day == BEFORE_RESTART and not event.action:
        return "is already in the restart file"
    if name == "COMPDAT" and event.action:
        return "is completed by an ACTIONX"
    if name in ONE_WELL_KEYWORDS and event.action:
        return "gets its segments from an ACTIONX"
    if name == "WELSPECS" and event.action and any(record[2:5]):
        return "gets a new head or datum from an ACTIONX"
    if not is_about_connections(name, record) or event.can_spell(record.text(1)):
        return _CANNOT_FOLLOW.get(name)
    if name in ("COMPDAT", "COMPLUMP") or SELECTORS[name].names_cells(record):
        return "shares an event for single cells with wells that depend on an ACTIONX"
    return None if event.action else "shares an event for its connections with a list that an ACTIONX edits"
