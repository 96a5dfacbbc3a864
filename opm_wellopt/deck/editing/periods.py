"""Write the later periods of a study's controls into a deck, and give every day of an edit a report step."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from ..deck import Deck
from ..keywords import Keyword
from ..reading.existing import CONTROL_KEYWORDS, DeckWell, injected_phase
from ..timeline.events import Event, rewritten, walk
from ..timeline.schedule import SAME_DAY
from .control_records import retargeting_keyword
from .edits import WellEdit
from .targets import WellControl

SET_TARGETS = (*CONTROL_KEYWORDS, "WELTARG", "WTMULT", "WTADD", "WELCNTL")


def with_reports_for(
    deck: Deck, wells: Mapping[str, DeckWell], edits: Sequence[WellEdit]
) -> tuple[Deck, Mapping[str, DeckWell]]:
    """The deck with a report on each day on which an edit acts, and its wells with a state for each step."""
    days = {edit.day for edit in edits} | {edit.open_day for edit in edits if edit.open_day is not None}
    days |= {change.day for edit in edits if edit.control for change in edit.control.changes or ()}
    days |= {job.day for edit in edits for job in edit.workovers or ()}
    before = schedule = deck.schedule
    for day in sorted(days):
        schedule = schedule.split_at(day)
    if len(schedule.steps) == len(before.steps):
        return deck, wells
    sources, source = [], -1
    for step in schedule.steps:
        source += step.start == before.steps[source + 1].start
        sources.append(source)
    stretched = {
        name: replace(
            well,
            states=tuple(well.states[n] for n in sources),
            states_as_completed=tuple(well.states_as_completed[n] for n in sources),
        )
        for name, well in wells.items()
    }
    return deck.with_schedule(schedule), stretched


def with_periods(deck: Deck, edits: Sequence[WellEdit]) -> Deck:
    """The deck, which has each edit's first control, with the later periods too.

    They are written as WELTARG, which leaves a well shut if the deck, an action or a limit has shut it.
    """
    controls = {edit.name: edit.control for edit in edits if edit.control and edit.control.changes}
    is_ours = dict.fromkeys(controls, False)
    retargeted: set[str] = set()

    def see(event: Event) -> list[Keyword]:
        keyword = event.keyword
        if keyword.name not in SET_TARGETS or event.action:
            return [keyword]
        for record in event.well_records:
            for name in controls.keys() & event.wells(record):
                retargeted.add(name)
                # A later conversion of the well stays as the deck has it.
                if keyword.name in CONTROL_KEYWORDS:
                    is_ours[name] = injected_phase(keyword.name, record) == _injected(controls[name])
        return [keyword]

    def after_step(step: int) -> list[Keyword]:
        day, keywords = deck.schedule.steps[step].start, []
        for name, control in controls.items():
            change = control.change_in_force(day)
            if change and is_ours[name] and (name in retargeted or day < change.day + SAME_DAY):
                now = WellControl(control.injector, control.phase, change.rate, change.bhp)
                keywords.append(retargeting_keyword(name, now, [], deck))
        retargeted.clear()
        return keywords

    return rewritten(deck, see, after_step) if controls else deck


def action_that_sets_targets(deck: Deck, well: str) -> str | None:
    """The place of an ACTIONX that may set the well's rates or pressures, if there is one."""
    for event in walk(deck):
        is_relevant = event.action and event.keyword.name in SET_TARGETS
        if is_relevant and any(well in event.wells(record) for record in event.well_records):
            return event.keyword.place
    return None


def _injected(control: WellControl) -> str | None:
    return control.phase.upper() if control.injector else None
