"""What Flow takes each well to be at each report step, from `opm`'s own Schedule."""

import pickle
import re
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ...errors import InputError
from ...units import Units
from ..deck import SECTIONS, Deck
from ..keywords import Keyword, number
from ..timeline.events import Cell, is_pattern, walk
from .refinements import without_refinements

_READER = str(Path(__file__).with_name("_schedule_reader.py"))
_ONLY_CONTROLS = ("WCONHIST", "WCONINJH", "WCONPROD", "WCONINJE", "WELTARG", "WEFAC")
"""Keywords that change no connection, so that none need be read again. They are most of a long schedule."""
_KEPT_BY_SKIPREST = ("VFPPROD", "VFPINJ", "UDQ")


@dataclass(frozen=True)
class ConnectionState:
    """One connection, in the deck's units."""

    cell: Cell
    is_open: bool
    cf: float
    kh: float
    diameter: float
    axis: str
    completion: int
    """Its number, which COMPLUMP may give to several connections."""
    saturation_table: int


@dataclass(frozen=True)
class WellState:
    """A well during one report step, if no action fires and no economic limit is met."""

    injector: bool
    status: str
    """OPEN, SHUT, STOP or AUTO."""
    group: str
    datum: float | None
    """The depth that its BHP refers to. None until it has a datum or a connection."""
    preferred_phase: str
    limits: dict[str, float]
    """Its rates, pressures and lift, under opm's names. Zero where none is set."""
    connections: tuple[ConnectionState, ...]
    """In Flow's order."""

    @property
    def can_flow(self) -> bool:
        """Whether it takes part in the simulation. A stopped well does, by crossflow."""
        return self.status != "SHUT" and any(connection.is_open for connection in self.connections)


WellStates = dict[str, tuple[WellState | None, ...]]
"""For each well, its state in each step of the schedule. None before it is defined."""


class ScheduleRefused(InputError):
    """opm cannot make a Schedule of one of the decks. `cause` is opm's reason."""

    def __init__(self, deck: Deck, cause: str) -> None:
        self.cause = " ".join(re.sub(r"[Ii]n (file )?<memory string>.*", "", cause).split())[:300].rstrip(".")
        super().__init__(f"{deck.path}: opm cannot read the schedule: {self.cause}. Correct that keyword.")


def read_well_states(decks: Sequence[Deck]) -> list[WellStates]:
    """The wells of each deck. The decks differ in their schedules only, and the first is the user's own."""
    # The restart file's wells come in as keywords, and the initial state is of no concern here.
    model = without_refinements(decks[0]).without("RESTART", "EQLOPTS", "THPRES", "THPRESFT")
    sections = [name for name in SECTIONS if name in model.sections and name != "SUMMARY"]
    texts = {name: "\n".join(map(str, (Keyword(name), *model.sections[name]))) + "\n" for name in sections}
    request = {
        "model": "".join(texts.values()),
        "runspec": texts["RUNSPEC"],
        "schedules": [_schedule_request(deck) for deck in decks],
    }
    done = subprocess.run(
        [sys.executable, "-P", _READER], input=pickle.dumps(request), capture_output=True, check=False
    )
    if done.returncode:
        raise ScheduleRefused(decks[0], done.stderr.decode(errors="replace").strip()[-300:])
    answers = pickle.loads(done.stdout)
    for answer in answers:
        if isinstance(answer, str):
            raise ScheduleRefused(decks[0], answer)
    return [_by_step(changes, deck) for changes, deck in zip(answers, decks, strict=True)]


def _schedule_request(deck: Deck) -> tuple[list[tuple[str, str]], dict[int, set[str] | None]]:
    """The keywords that Flow applies, as (name, text), and the wells that each step may recomplete."""
    schedule, first = deck.schedule, deck.schedule.index(deck.first_day)
    applied: list[list[Keyword]] = [[] for _ in schedule.steps]
    applied[0] += [k for step in schedule.steps[:first] for k in step.keywords if k.name in _KEPT_BY_SKIPREST]
    if deck.restart_keywords:  # those wells may use a lift table that the deck gives only after the restart
        applied[0] += deck.all("VFPPROD", "VFPINJ")
    recompleted: dict[int, set[str] | None] = {}
    for event in walk(deck):
        applied[event.step].append(event.keyword)
        names = recompleted.setdefault(event.step, set())
        if names is not None and event.keyword.name not in _ONLY_CONTROLS:
            names.update(record.text(1) for record in event.well_records)
            recompleted[event.step] = None if any(map(is_pattern, names)) else names
    steps = tuple(replace(step, keywords=tuple(k)) for step, k in zip(schedule.steps, applied, strict=True))
    keywords = replace(schedule, steps=steps).keywords()
    return [(keyword.name, f"{keyword}\n") for keyword in keywords if keyword.name != "SKIPREST"], recompleted


def _by_step(changes: list[Any], deck: Deck) -> WellStates:
    count, units = len(deck.schedule.steps), deck.units
    states: dict[str, list[WellState | None]] = {}
    converted: dict[int, tuple[ConnectionState, ...]] = {}  # most changes keep the very same connections
    for step, name, (injector, status, group, datum, phase, limits), rows in changes:
        if id(rows) not in converted:
            converted[id(rows)] = tuple(_connection(units, *row) for row in rows)
        depth = None if datum is None else _rounded(datum / units.metres)
        state = WellState(injector, status, group, depth, phase, dict(limits), converted[id(rows)])
        states.setdefault(name, [None] * count)[step:] = [state] * (count - step)
    return {name: tuple(by_step) for name, by_step in states.items()}


def _connection(
    units: Units, cell: Cell, is_open: bool, cf: float, kh: float, diameter: float, *rest: Any
) -> ConnectionState:
    """A connection in the deck's units, from opm's values in SI units."""
    cf, kh, diameter = cf / units.kh_in_si * units.darcy, kh / units.kh_in_si, diameter / units.metres
    return ConnectionState(cell, is_open, _rounded(cf), _rounded(kh), _rounded(diameter), *rest)


def _rounded(value: float) -> float:
    """The value rounded to a deck's digits, so that it comes back from SI units as the user gave it."""
    return float(number(value))
