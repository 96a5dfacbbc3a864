"""Prove that a written deck differs from the user's only in what the study asked for.

Both decks are read back by opm and compared well by well and step by step. What opm's Schedule does not
show, such as groups' limits, efficiency factors and the bodies of actions, is compared record by record.
"""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields, replace

from ..deck import Deck
from ..reading.existing import DeckWell
from ..reading.well_states import ScheduleRefused, WellState, read_well_states
from ..timeline.events import walk
from ..timeline.schedule import SAME_DAY
from .actions import FOLLOWER_PREFIX
from .edits import WellEdit
from .periods import with_reports_for
from .wells import with_wells
from .workover_proof import fields_changed_by, workover_faults

_SAME_FACTOR = 1e-6  # factors are written with seven digits
_LIFT_SETTINGS = {"thp_target", "alq_value"}
_WORDS = {
    "injector": "another type",
    "status": "another status",
    "group": "another group",
    "datum": "another BHP datum",
    "preferred_phase": "another preferred phase",
    "limits": "other rates or pressures",
    "connections": "other connections",
}


def unasked_differences(
    deck: Deck, wells: Mapping[str, DeckWell], variants: Sequence[Sequence[WellEdit]]
) -> list[str]:
    """Each way in which a deck written for one of the sets of edits differs without having been asked to."""
    deck, wells = with_reports_for(deck, wells, [edit for edits in variants for edit in edits])
    written = [with_wells(deck, wells, edits) for edits in variants]
    try:
        _, *readings = read_well_states([deck, *written])
    except ScheduleRefused as error:
        return [f"opm cannot read it ({error.cause})"]
    statements = _statements(deck)
    found: list[str] = []
    for edits, variant, states in zip(variants, written, readings, strict=True):
        by_name = {edit.name: edit for edit in edits}
        for name in dict.fromkeys([*wells, *states, *by_name]):
            differences = _well_differences(deck, wells.get(name), by_name.get(name), states.get(name))
            found += [f"on {_date(deck, step)}, {name} {what}" for step, what in differences][:1]
        ours = _statements(variant)
        changed = [key for key in (statements - ours) + (ours - statements) if key[2] not in by_name]
        found += [
            f"on {_date(deck, step)}, {keyword} differs{f' for {well}' if well else ''}"
            for step, keyword, well, _ in changed[:1]
        ]
    return list(dict.fromkeys(found))


def _date(deck: Deck, step: int) -> str:
    return f"{deck.schedule.moment(deck.schedule.steps[step].start):%Y-%m-%d}"


def _statements(deck: Deck) -> Counter[tuple[int, str, str, str]]:
    """All that the schedule says, as (step, keyword, well, text), with patterns and lists resolved."""
    found: Counter[tuple[int, str, str, str]] = Counter()
    for event in walk(deck):
        keyword = event.keyword
        # Lists and COMPORD are judged by their effects, and the actions that we add concern edited wells.
        if keyword.name in ("WLIST", "COMPORD") or (event.action and FOLLOWER_PREFIX in event.action.body):
            continue
        if not keyword.about_wells:
            found[event.step, keyword.name, "", keyword.body] += 1
        for record in event.well_records:
            named = event.wells(record) if event.action else event.names.matching(record.text(1))
            for well in named:
                found[event.step, keyword.name, well, " ".join(item or "1*" for item in record[1:])] += 1
    return found


def _well_differences(
    deck: Deck, well: DeckWell | None, edit: WellEdit | None, states: Sequence[WellState | None] | None
) -> Iterator[tuple[int, str]]:
    steps = deck.schedule.steps
    states = states or [None] * len(steps)
    compared = None
    for n, (step, new) in enumerate(zip(steps[:-1], states, strict=False)):
        old = well.states[n] if well else None
        has_begun = edit is not None and step.start > edit.day - SAME_DAY
        is_retimed = edit is not None and well is not None and has_begun and _is_retimed(deck, well, edit, n)
        jobs = [job for job in (edit and edit.workovers) or () if job.day < step.start + SAME_DAY]
        if (id(old), id(new), has_begun, is_retimed, len(jobs)) == compared:
            continue  # nothing has changed since the step before
        compared = id(old), id(new), has_begun, is_retimed, len(jobs)
        if edit and well is None:
            differences = _new_well_differences(edit, new, has_begun, states[-1])
        elif edit and is_retimed:
            should_flow = edit.open_day is not None and step.start > edit.open_day - SAME_DAY
            differences = [] if should_flow or not (new and new.can_flow) else ["is open too early"]
        elif old is None or new is None:
            differences = (
                [] if old is new else ["is missing" if old else "is defined, and is not in the deck"]
            )
        else:
            changed = _changed_fields(deck, well, edit, old, new, has_begun) - fields_changed_by(jobs)
            differences = [f"has {_WORDS[name]}" for name in sorted(changed)]
            differences += workover_faults(jobs, step.start, old, new) if jobs else ()
        yield from ((n, difference) for difference in differences)
    if edit and edit.open_day is not None and not edit.shut:
        n = deck.schedule.index(edit.open_day)
        if not ((state := states[n]) and state.can_flow):
            yield n, "does not open"


def _is_retimed(deck: Deck, well: DeckWell, edit: WellEdit, step: int) -> bool:
    """Whether the step lies before the later of the deck's opening of the well and the study's."""
    if edit.open_day is None:
        return False
    return step < max(deck.schedule.index(edit.open_day), well.opening_step or 0) or well.opening_step is None


def _new_well_differences(
    edit: WellEdit, state: WellState | None, has_begun: bool, last: WellState | None
) -> list[str]:
    if not has_begun:
        return ["is defined before it is drilled"] if state else []
    if state and last and edit.control and edit.control.changes:
        last = replace(last, limits=state.limits)
    if state is None or not state.can_flow or state != last:
        return ["is not open, or is caught by an event of the deck"]
    cells = [completion.cell for completion in edit.completions or ()]
    return [] if [c.cell for c in state.connections] == cells else ["has other connections than were written"]


def _changed_fields(
    deck: Deck, well: DeckWell | None, edit: WellEdit | None, old: WellState, new: WellState, has_begun: bool
) -> set[str]:
    """The fields of a well's state that differ, other than as the edit's place and control ask."""
    differing = {
        field.name for field in fields(WellState) if getattr(old, field.name) != getattr(new, field.name)
    }
    if edit and well:
        if edit.completions:
            if (has_begun or not old.can_flow) and _connections_follow(deck, well, edit, old, new):
                differing.discard("connections")
            if old.datum is None:
                differing.discard("datum")
        if has_begun:
            differing -= _asked_for(well, edit, old, new)
    return differing


def _asked_for(well: DeckWell, edit: WellEdit, old: WellState, new: WellState) -> set[str]:
    """The fields of a well's state that an edit may change from its day on."""
    asked = set()
    if (
        (edit.shut and new.status == "SHUT")
        or edit.open_day is not None
        or (edit.control and not well.controls)
    ):
        asked.add("status")
    if edit.control and new.injector == edit.control.injector != old.injector:
        asked |= {"injector", "limits", "preferred_phase"}
    elif edit.control:
        kept = _LIFT_SETTINGS - ({"thp_target"} if edit.control.thp is not None else set())
        # A THP in the history is an observation and no limit.
        if well.has_history or all(old.limits.get(name) == new.limits.get(name) for name in kept):
            asked |= {"limits", "preferred_phase"}
    return asked


def _connections_follow(deck: Deck, well: DeckWell, edit: WellEdit, old: WellState, new: WellState) -> bool:
    """Whether each new connection has its source's status, CF multiplier and completion number."""
    if not old.connections:
        return not new.connections
    completions = edit.completions or ()
    if [connection.cell for connection in new.connections] != [completion.cell for completion in completions]:
        return False
    first = {connection.cell: connection for connection in well.connections}
    now = {connection.cell: connection for connection in old.connections}
    changes_skin = bool(deck.all("CSKIN"))  # what a skin does to a factor depends on the cell
    for completion, connection in zip(completions, new.connections, strict=True):
        source = now.get(completion.source) if completion.source else None
        if connection.is_open != (source is not None and source.is_open):
            return False
        if source is None or not source.is_open:
            continue
        is_in_place = completion.cell == source.cell and math.isclose(completion.cf, first[source.cell].cf)
        expected = completion.cf * source.cf / first[source.cell].cf
        if (is_in_place or not changes_skin) and not math.isclose(
            connection.cf, expected, rel_tol=_SAME_FACTOR
        ):
            return False
        if well.needs_numbers and connection.completion != source.completion:
            return False
        if completion.cell == source.cell and connection.saturation_table != source.saturation_table:
            return False
    return True
