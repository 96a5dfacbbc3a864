"""Walk through a schedule keyword by keyword, knowing which wells each name, pattern or list stands for."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase

from ..deck import Deck
from ..keywords import Keyword, Record

Cell = tuple[int, int, int]
"""Zero-based i, j and k."""

_TRIGGERING_WELLS = "?"
"""In an action, the wells that met its condition."""

BEFORE_RESTART = -math.inf
"""The day of whatever a restart file holds. Flow takes it from there, so it cannot be edited."""


def _is_list(name: str) -> bool:
    """Whether `name` stands for the wells of one or more WLISTs."""
    return name.startswith("*") and len(name) > 1


def is_pattern(name: str) -> bool:
    """Whether `name` can stand for several wells: a wildcard, a list or an action's '?'."""
    return "*" in name or "?" in name


def wildcard_matches(pattern: str, well: str) -> bool:
    """Whether a plain name or a wildcard takes in `well`. Lists and an action's '?' take in nothing here."""
    if _is_list(pattern) or pattern == _TRIGGERING_WELLS:
        return False
    return fnmatchcase(well, pattern.removeprefix("\\")) if is_pattern(pattern) else well == pattern


def well_keyword(name: str, records: Iterable[Record]) -> Keyword:
    """A keyword of ours whose records each start with a well's name."""
    return replace(Keyword.of(name, records), about_wells=True)


class WellNames:
    """The wells and lists that a schedule has defined so far, and those that it may come to define."""

    def __init__(self, keywords: list[tuple[Keyword, bool]]) -> None:
        """`keywords` is the whole schedule, each keyword with whether it is inside an action."""
        self.heads: dict[str, tuple[int, int]] = {}
        """The zero-based column of each well that is defined so far."""
        self._lists: dict[str, list[str]] = {}
        self._all_wells: dict[str, None] = {}
        self._all_members: dict[str, dict[str, None]] = {}
        self._actions_define_wells = False
        for keyword, in_action in keywords:
            if keyword.name != "WELSPECS":
                continue
            for record in keyword.records:
                if not is_pattern(record.text(1)) and record.text(1) not in self._all_wells:
                    self._all_wells[record.text(1)] = None
                    self._actions_define_wells |= in_action
        self._lists_that_actions_edit: set[str] = set()
        wlists = [(r, in_action) for k, in_action in keywords if k.name == "WLIST" for r in k.records]
        known = None
        while known != (
            known := (sum(map(len, self._all_members.values())), len(self._lists_that_actions_edit))
        ):
            for record, in_action in wlists:  # repeated until stable: a list may be made from another
                self._foresee(record, in_action)

    def see(self, keyword: Keyword) -> None:
        """Update the wells and lists from a keyword that is outside any action."""
        if keyword.name == "WELSPECS":
            for record in keyword.records:
                name = record.text(1)
                wells = self.matching(name) if is_pattern(name) else [name]
                for well in wells:
                    i, j = self.heads.get(well, (0, 0))
                    self.heads[well] = record.integer(3, i + 1) - 1, record.integer(4, j + 1) - 1
        if keyword.name == "WLIST":
            for record in keyword.records:
                wells = [well for name in listed_names(record) for well in self.matching(name)]
                self._edit_list(record.text(1), record.text(2).upper(), wells)

    def matching(self, pattern: str) -> list[str]:
        """The wells that `pattern` stands for at this point, if no action has fired."""
        if _is_list(pattern):
            return _members(pattern, self._lists)
        if is_pattern(pattern):
            return [well for well in self.heads if wildcard_matches(pattern, well)]
        return [pattern]

    def possible(self, pattern: str) -> list[str]:
        """Every well that `pattern` could stand for, at any time and whichever actions fire."""
        if pattern == _TRIGGERING_WELLS:
            return list(self._all_wells)
        if _is_list(pattern):
            return _members(pattern, self._all_members)
        if is_pattern(pattern):
            return [well for well in self._all_wells if wildcard_matches(pattern, well)]
        return [pattern]

    def actions_can_change(self, pattern: str) -> bool:
        """Whether an action can change which wells `pattern` stands for."""
        if _is_list(pattern):
            return any(fnmatchcase(name[1:], pattern[1:]) for name in self._lists_that_actions_edit)
        return is_pattern(pattern) and self._actions_define_wells

    def _foresee(self, wlist: Record, in_action: bool) -> None:
        names = listed_names(wlist)
        added = [well for name in names for well in self.possible(name)]
        self._all_members.setdefault(wlist.text(1), {}).update(dict.fromkeys(added))
        if in_action or any(map(self.actions_can_change, names)):
            moves = wlist.text(2).upper() == "MOV"
            self._lists_that_actions_edit.update(self._all_members if moves else [wlist.text(1)])

    def _edit_list(self, name: str, operation: str, wells: list[str]) -> None:
        removed_from = list(self._lists) if operation == "MOV" else [name]
        for other in removed_from:
            self._lists[other] = [well for well in self._lists.get(other, []) if well not in wells]
        if operation != "DEL":
            self._lists[name] = ([] if operation == "NEW" else self._lists.get(name, [])) + wells


def listed_names(wlist: Record) -> list[str]:
    """The names and patterns that a WLIST record adds or removes."""
    return [wlist.text(item) for item in range(3, len(wlist) + 1)]


def _members(pattern: str, lists: dict[str, list[str]] | dict[str, dict[str, None]]) -> list[str]:
    chosen = (wells for name, wells in lists.items() if fnmatchcase(name[1:], pattern[1:]))
    return list(dict.fromkeys(well for wells in chosen for well in wells))


@dataclass(frozen=True)
class Event:
    """One keyword of the schedule, with its step and day. `names` is valid only until the next event."""

    step: int
    day: float
    keyword: Keyword
    action: Keyword | None
    """The ACTIONX whose body the keyword is in."""
    names: WellNames

    @property
    def well_records(self) -> list[Record]:
        """The records that start with a well's name or a pattern."""
        if not self.keyword.about_wells:
            return []
        return self.keyword.records[:1] if self.keyword.name in ONE_WELL_KEYWORDS else self.keyword.records

    def wells(self, record: Record) -> list[str]:
        """Every well that a record acts on, or may act on if that depends on an action."""
        pattern = record.text(1)
        if self.action or (_is_list(pattern) and self.names.actions_can_change(pattern)):
            return self.names.possible(pattern)
        return self.names.matching(pattern)

    def is_certain(self, record: Record) -> bool:
        """Whether the record, once it is applied, acts on each of `wells` that exists."""
        pattern = record.text(1)
        if _is_list(pattern):
            return not self.action and not self.names.actions_can_change(pattern)
        return pattern != _TRIGGERING_WELLS

    def can_spell(self, pattern: str) -> bool:
        """Whether naming the matching wells one by one means the same as `pattern`, whatever happens."""
        if not is_pattern(pattern):
            return True
        if self.names.actions_can_change(pattern):
            return False
        if self.action:  # its patterns are matched when it fires, perhaps against wells that come later
            is_wildcard = not _is_list(pattern) and pattern != _TRIGGERING_WELLS
            return is_wildcard and self.names.matching(pattern) == self.names.possible(pattern)
        return True

    def spelled(self, record: Record, without: Iterable[str] = ()) -> list[Record]:
        """One record for each matching well, less those for the wells `without`."""
        left_out = set(without)
        return [
            record.having({1: well}) for well in self.names.matching(record.text(1)) if well not in left_out
        ]

    def keeping(self, records: list[Record]) -> list[Keyword]:
        """The keyword with these records in place of its own, or nothing if there are none."""
        if records == self.keyword.records:
            return [self.keyword]
        return [self.keyword.with_records(records)] if records else []


ONE_WELL_KEYWORDS = ("WELSEGS", "COMPSEGS")
"""Keywords whose first record names the well that all the others are about."""


def walk(deck: Deck) -> Iterator[Event]:
    """The schedule's keywords in order, as Flow applies them.

    A deck that restarts begins with the wells of its restart file. Of the steps that it skips, only the
    actions come along, since they live on in that file. Both have the day BEFORE_RESTART.
    """
    first = deck.schedule.index(deck.first_day)
    placed: list[tuple[int, float, Keyword, Keyword | None]] = []
    placed += [(first, BEFORE_RESTART, keyword, None) for keyword in deck.restart_keywords]
    action = None
    for n, step in enumerate(deck.schedule.steps):
        for keyword in step.keywords:
            action = keyword if keyword.name == "ACTIONX" else action
            if n >= first:
                placed.append((n, step.start, keyword, action))
            elif action:
                placed.append((first, BEFORE_RESTART, keyword, action))
            action = None if keyword.name == "ENDACTIO" else action
    names = WellNames([(keyword, action is not None) for _, _, keyword, action in placed])
    for n, day, keyword, action in placed:
        if not action and keyword.name != "WLIST":
            names.see(keyword)
        yield Event(n, day, keyword, action, names)
        if not action and keyword.name == "WLIST":  # its own names are matched before it acts
            names.see(keyword)


def whole_schedule(deck: Deck) -> Deck:
    """The deck as if it did not restart, if its schedule begins at START. A walk then sees its history."""
    return deck if deck.schedule.steps[0].start else replace(deck, first_day=0.0, restart_keywords=())


def rewritten(
    deck: Deck,
    change: Callable[[Event], Iterable[Keyword]],
    after_step: Callable[[int], Iterable[Keyword]] = lambda step: (),
) -> Deck:
    """The deck with each event replaced by what `change` gives, and `after_step` added to each step."""
    steps = list(deck.schedule.steps)
    events = walk(deck)
    event = next(events, None)
    for n in range(deck.schedule.index(deck.first_day), len(steps)):
        keywords: list[Keyword] = []
        while event and event.step == n:
            changed = change(event)
            keywords += changed if event.day != BEFORE_RESTART else []
            event = next(events, None)
        steps[n] = replace(steps[n], keywords=(*keywords, *after_step(n)))
    return replace(deck, schedule=replace(deck.schedule, steps=tuple(steps)))


def compdat_cells(compdat: Record, head: tuple[int, int]) -> list[Cell]:
    """The cells of a COMPDAT record. A default or a zero for i or j means the wellhead's column."""
    i = compdat.integer(2) - 1 if compdat.integer(2) > 0 else head[0]
    j = compdat.integer(3) - 1 if compdat.integer(3) > 0 else head[1]
    return [(i, j, k) for k in range(compdat.integer(4, 1) - 1, compdat.integer(5, 1))]
