"""Write workovers into a deck: shut-offs, perforations, stimulations, conversions and abandonments."""

import math
from collections.abc import Iterator, Mapping, Sequence

from ..deck import Deck
from ..keywords import Keyword, Record
from ..reading.existing import DeckWell, status_given
from ..timeline.events import Cell, walk, well_keyword
from ..timeline.schedule import SAME_DAY
from .actions import Follower, with_followers
from .control_records import control_keyword
from .controls import may_shut_wells, with_controls
from .edits import WellEdit, WorkoverEdit
from .forecast import operation_keywords
from .opening import held_shut, welopen
from .periods import SET_TARGETS


def with_workovers(deck: Deck, wells: Mapping[str, DeckWell], edits: Sequence[WellEdit]) -> Deck:
    """The deck with each edit's workovers, which are in order of time and end with any abandonment."""
    for edit in edits:
        well, jobs = wells[edit.name], edit.workovers or ()
        for n, job in enumerate(jobs):
            if job.kind == "abandon":
                deck = held_shut(deck, well.name, job.day, math.inf)
                continue
            if job.kind == "shut_off":
                for day, cells in _by_reopening(job, jobs[n + 1 :]).items():
                    deck = held_shut(deck, well.name, job.day, day, cells)
            if job.control:
                deck, _ = with_controls(deck, wells, [WellEdit(well.name, job.day, control=job.control)])
            if job.kind == "convert":
                deck = with_followers(deck, list(_conversion_followers(deck, well.name, job)))
            keywords = [*_completion_keywords(well.name, job)]
            keywords += operation_keywords(well.name, job.operation) if job.operation else ()
            if job.kind == "convert" and job.control and job.control.injector and deck.all("WECON"):
                # Flow would shut the injector for its lack of oil.
                keywords.append(well_keyword("WECON", [Record.of(well.name)]))
            if not edit.shut and _must_be_opened(deck, well, edit, n):
                keywords.append(welopen(well.name, "OPEN"))
            deck = deck.with_schedule(deck.schedule.adding(job.day, *keywords))
    return deck


def _conversion_followers(deck: Deck, name: str, job: WorkoverEdit) -> Iterator[Follower]:
    """What converts the well again after each earlier action that may give it its old control."""
    assert job.control
    for event in walk(deck):
        if event.action and event.day < job.day - SAME_DAY and event.keyword.name in SET_TARGETS:
            for record in (record for record in event.well_records if name in event.wells(record)):
                status = status_given(event.keyword.name, record) or "OPEN"
                keyword = control_keyword(name, job.control, status)
                yield Follower(event.action, deck.schedule.index(job.day), (keyword,))


def _by_reopening(shut_off: WorkoverEdit, later: Sequence[WorkoverEdit]) -> dict[float, list[Cell]]:
    """The cells of a shut-off, by the day on which another workover perforates them again, or infinity."""
    found: dict[float, list[Cell]] = {}
    for cell in shut_off.cells:
        days = (job.day for job in later if job.kind == "perforate" and cell in job.cells)
        found.setdefault(min(days, default=math.inf), []).append(cell)
    return found


def _completion_keywords(name: str, job: WorkoverEdit) -> Iterator[Keyword]:
    known = [cell for cell in job.cells if cell not in {new.cell for new in job.completions}]
    if job.kind == "perforate" and known:  # COMPDAT would undo what multipliers have done to them
        yield welopen(name, "OPEN", known)
    if job.completions:
        records = [
            Record.of(
                name, i + 1, j + 1, k + 1, k + 1, "OPEN", None, cf, job.diameter, kh, job.skin, None, axis
            )
            for (i, j, k), cf, kh, axis, _ in job.completions
        ]
        yield well_keyword("COMPDAT", records)
    if job.factors:
        pairs = zip(job.cells, job.factors, strict=True)
        records = [Record.of(name, factor, i + 1, j + 1, k + 1) for (i, j, k), factor in pairs if factor != 1]
        yield from [well_keyword("WPIMULT", records)] if records else []


def _must_be_opened(deck: Deck, well: DeckWell, edit: WellEdit, job: int) -> bool:
    """Whether the well may be shut when a workover puts it on stream. A planned shut-in is left alone."""
    assert edit.workovers
    day = edit.workovers[job].day
    state, *later = well.states[deck.schedule.index(day) : -1]
    if state is None or (edit.open_day or 0.0) > day:
        return False
    if state.status == "OPEN":
        follows_a_shut_off = any(earlier.kind == "shut_off" for earlier in edit.workovers[:job])
        return follows_a_shut_off or may_shut_wells(deck, deck.schedule.index(day))
    return not (well.opened_by_action or any(each and each.status == "OPEN" for each in later))
