"""One simulation, from well edits to production. This is all that a worker does."""

import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..adjoint import Sensitivities
from ..deck import Deck
from ..economics import Prices
from ..errors import MachineError, SimulationError
from ..flow import log
from ..flow.faults import MEMORY_REMEDY, NO_MEMORY, checked_run, require_output
from ..flow.process import Children
from ..flow.results import RunSummary
from ..flow.run_folders import run_folder
from ..flow.simulator import CASE
from .held_rates import lowest_rate
from .kept_files import kept_files
from .requests import BaseDeck, Outcome, RunRequest
from .run_deck import run_deck

Sweep = Callable[[Path, Prices], Sensitivities]
"""Runs the adjoint over the finished run of a deck."""

_LOG_TAIL = 50_000
"""Characters of a failed run's log to keep."""


def simulate(
    base: BaseDeck, request: RunRequest, children: Children, sweep: Sweep, scratch: Path | None = None
) -> Outcome:
    """Run Flow in a fresh folder, and the adjoint if asked.

    The folder lies under the request's own scratch, or else under `scratch`. A failure of the design is an
    outcome, and a failure of the machine raises MachineError.
    """
    with run_folder(scratch, request.scratch) as folder:
        outcome = _simulated(base, request, children, sweep, folder)
    return replace(outcome, machine_was_sound=True) if outcome.error else outcome


def _simulated(
    base: BaseDeck, request: RunRequest, children: Children, sweep: Sweep, folder: Path
) -> Outcome:
    deck = run_deck(base, request)
    lumped = base.lumped
    wells = lumped and lumped.wells(deck, base.wells)
    began = time.perf_counter()
    outcome = _run(base, request, wells.deck if wells else deck, folder, children)
    outcome = replace(outcome, seconds=time.perf_counter() - began)
    if (prices := request.gradient_at) is None or outcome.production is None:
        return outcome
    prices = prices.for_sweep(outcome.production, request.dense_gas)
    try:
        found = sweep(folder / CASE, prices.counted_from(lumped.first_day) if lumped else prices)
        found = lumped.on_true_grid(found, wells) if lumped and wells else found
        outcome = replace(outcome, sensitivities=found)
    except MachineError:
        raise
    except SimulationError as error:
        if NO_MEMORY.search(str(error)):
            raise MachineError(f"The adjoint ran out of memory. {MEMORY_REMEDY}") from None
        outcome = replace(outcome, error=f"The adjoint failed: {error}")
    return replace(outcome, sweep_seconds=time.perf_counter() - began - outcome.seconds)


def _run(base: BaseDeck, request: RunRequest, deck: Deck, folder: Path, children: Children) -> Outcome:
    ending = checked_run(
        base.simulator,
        deck,
        folder,
        children,
        loose=request.loose,
        timeout=request.timeout,
        to_restart_from=request.keep_state,
    )
    require_output(ending, folder, with_restart=request.keep_state or request.gradient_at is not None)
    text = log.read_log(folder)
    on_rate = [edit for edit in request.edits if edit.control and edit.control.rate]
    try:
        late_by = base.lumped.first_day if base.lumped else 0.0
        summary = RunSummary(folder, deck, ended_by_exit=log.ended_by_exit(text), late_by=late_by)
        production = summary.production()
        lowest = {edit.name: lowest_rate(summary, edit, edit.name in base.wells) for edit in on_rate}
        opening_days = {name: summary.first_day_open(name) for name in base.wells_opened_by_actions}
        names = [*base.wells, *(edit.name for edit in request.edits)]
        last_flows = summary.last_flow_days(names) if request.keep_summary else None
    except SimulationError as error:
        said = log.reason(text, folder, deck)
        return Outcome(
            error=f"Flow {ending}, {error}."
            + (f" It said:\n{said}{base.simulator.caveat(deck)}" if said else ""),
            stopped_after=ending.timeout,
            files={"flow.log": text[-_LOG_TAIL:].encode()},
        )
    if log.ended_by_exit(text) and production.days[-1] <= base.decision_day:
        return Outcome(
            error=f"The deck's EXIT ended the run on day {production.days[-1]:g}, which leaves no forecast. "
            "Give an earlier schedule.decision_date, or change the action that has the EXIT.",
            files={"flow.log": text[-_LOG_TAIL:].encode()},
        )
    if request.dense_gas:
        production = replace(production, oil=production.gas, gas=np.zeros_like(production.gas))
    return Outcome(
        production=production,
        lowest_rates=lowest,
        shut_wells=log.shut_wells(text),
        opening_days=opening_days,
        last_flow_days=last_flows,
        files=kept_files(folder, request),
    )
