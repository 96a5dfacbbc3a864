"""The deck of one run: the wells written in, and the output that the run is for."""

from ..adjoint import RESTART_MNEMONICS, SUMMARY_VECTORS, longest_step
from ..deck import Deck
from ..deck.editing.outputs import with_state_on, with_states, with_summary
from ..deck.editing.wells import with_wells
from ..deck.physics.dense_gas import as_dense_gas
from ..deck.timeline.schedule import Schedule
from .fluid_states import days_to_keep
from .requests import BaseDeck, RunRequest

_WELL_VECTORS = ("WOPR", "WWPR", "WGPR", "WWIR", "WGIR", "WBHP")
_SLOW_STEP = 2.5
"""Where the state changes slowly, report steps may be this many times longer: a twelfth of the forecast."""


def run_deck(base: BaseDeck, request: RunRequest) -> Deck:
    """The deck to give Flow for a request."""
    deck = base.started(with_wells(base.deck, base.wells, request.edits))
    has_rates = any(edit.control and edit.control.rate for edit in request.edits)
    is_read_by_well = request.keep_summary or has_rates or base.wells_opened_by_actions
    vectors: tuple[str, ...] = _WELL_VECTORS if is_read_by_well else ()
    if request.gradient_at:
        deck = deck.with_schedule(_schedule_for_sweep(deck, base.decision_day, request.flow_steps))
        deck, vectors = with_states(deck, RESTART_MNEMONICS), (*vectors, *SUMMARY_VECTORS)
    days = days_to_keep(base, request, deck)
    for day in days:
        deck = with_state_on(deck, day, "FIP")
    if request.keep_state and not days:
        deck = with_state_on(deck, base.decision_day)
    return with_summary(as_dense_gas(deck) if request.dense_gas else deck, vectors)


def _schedule_for_sweep(deck: Deck, decision_day: float, flow_steps: tuple[float, ...]) -> Schedule:
    """The schedule with more report steps wherever the state changes fast, since the sweep sees no others.

    Flow's own time steps in an earlier run show where that is. Without them, free gas is the usual cause.
    """
    schedule, fast_step = deck.schedule, longest_step(deck.schedule.end - decision_day)
    reports = [decision_day, *(step.end for step in schedule.steps)]
    for day in flow_steps:
        if day > decision_day and min(abs(day - report) for report in reports) > fast_step / 2:
            schedule = schedule.split_at(day, dated=False)
            reports.append(day)
    may_change_fast = "GAS" in deck.phases and not flow_steps
    return schedule.refined(fast_step if may_change_fast else _SLOW_STEP * fast_step, decision_day)
