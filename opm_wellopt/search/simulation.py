"""One simulation, from well edits to production. This is all that a worker does."""

import hashlib
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from ..adjoint import RESTART_MNEMONICS, SUMMARY_VECTORS, Sensitivities, longest_step
from ..deck import Deck
from ..deck.binaries import skipping_history
from ..deck.dense_gas import as_dense_gas
from ..deck.edits import WellEdit
from ..deck.existing import DeckWell
from ..deck.outputs import with_state_on, with_states, with_summary
from ..deck.schedule import Schedule
from ..deck.wells import with_wells
from ..economics import Prices, Production
from ..errors import SimulationError
from ..flow import log
from ..flow.process import Children
from ..flow.results import RunSummary
from ..flow.simulator import CASE, Simulator

Sweep = Callable[[Path, Prices], Sensitivities]
_WELL_VECTORS = ("WOPR", "WWPR", "WGPR", "WWIR", "WGIR", "WBHP")
_LOG_TAIL = 50_000


@dataclass(frozen=True, eq=False)
class Case:
    """What all simulations of one realization share. A cluster gets it once."""

    deck: Deck
    wells: dict[str, DeckWell]
    simulator: Simulator
    decision_day: float
    state: bytes | None = None
    """The state on the decision day, if runs restart from it."""

    def restarted(self, deck: Deck) -> Deck:
        return deck if self.state is None else skipping_history(deck, self.state, self.decision_day)

    @cached_property
    def fingerprint(self) -> str:
        deck = self.restarted(self.deck)
        digest = hashlib.sha256(f"{self.simulator.fingerprint()}{deck.text()}".encode())
        for content in deck.files.values():
            digest.update(content)
        return digest.hexdigest()


@dataclass(frozen=True)
class Job:
    edits: tuple[WellEdit, ...]
    loose: bool = False
    dense_gas: bool = False
    sweep: Prices | None = None
    keep_summary: bool = False
    keep_state: bool = False
    timeout: float | None = None
    flow_steps: tuple[float, ...] = ()
    """For a sweep: the days on which Flow's time steps ended in an earlier run."""


@dataclass(frozen=True)
class Outcome:
    seconds: float = 0.0
    production: Production | None = None
    error: str | None = None
    """Why there is no production, or no derivatives."""
    lowest_rates: dict[str, float] = field(default_factory=dict)
    """For each well on a rate target, the least that it achieved."""
    sensitivities: Sensitivities | None = None
    sweep_seconds: float = 0.0
    shut_wells: list[str] = field(default_factory=list)
    files: dict[str, bytes] = field(default_factory=dict)


def simulate(case: Case, job: Job, children: Children, sweep: Sweep, scratch: Path | None = None) -> Outcome:
    deck = _deck(case, job)
    began = time.perf_counter()
    try:
        with tempfile.TemporaryDirectory(prefix="wellopt-", dir=scratch, ignore_cleanup_errors=True) as name:
            outcome = _run(case, job, deck, Path(name), children)
            outcome = replace(outcome, seconds=time.perf_counter() - began)
            if job.sweep is None or outcome.production is None:
                return outcome
            prices = replace(job.sweep, oil=0.0, gas=job.sweep.oil) if job.dense_gas else job.sweep
            try:
                outcome = replace(outcome, sensitivities=sweep(Path(name) / CASE, prices))
            except SimulationError as error:
                outcome = replace(outcome, error=f"The adjoint failed: {error}")
            return replace(outcome, sweep_seconds=time.perf_counter() - began - outcome.seconds)
    except OSError as error:
        return Outcome(time.perf_counter() - began, error=f"The run could not be written or started: {error}")


def _deck(case: Case, job: Job) -> Deck:
    deck = case.restarted(with_wells(case.deck, case.wells, job.edits))
    vectors: tuple[str, ...] = (
        _WELL_VECTORS
        if job.keep_summary or any(edit.control and edit.control.rate for edit in job.edits)
        else ()
    )
    if job.sweep:
        deck = replace(deck, schedule=_schedule_for_sweep(deck, case.decision_day, job.flow_steps))
        deck, vectors = with_states(deck, RESTART_MNEMONICS), (*vectors, *SUMMARY_VECTORS)
    if job.keep_state:
        deck = with_state_on(deck, case.decision_day)
    return with_summary(as_dense_gas(deck) if job.dense_gas else deck, vectors)


def _schedule_for_sweep(deck: Deck, decision_day: float, flow_steps: tuple[float, ...]) -> Schedule:
    """The sweep sees report steps only, so it needs more of them wherever the state changes fast.

    Flow's own time steps in an earlier run show where that is. Without them, free gas is the usual cause.
    """
    schedule, shortest = deck.schedule, longest_step(deck.schedule.end - decision_day)
    reports = [step.end for step in schedule.steps]
    for day in flow_steps:
        if day > decision_day and min(abs(day - other) for other in (decision_day, *reports)) > shortest / 2:
            schedule, reports = schedule.split_at(day, dated=False), [*reports, day]
    return schedule.refined(shortest * (1 if "GAS" in deck.phases and not flow_steps else 2.5), decision_day)


def _run(case: Case, job: Job, deck: Deck, folder: Path, children: Children) -> Outcome:
    ending = case.simulator.run(
        deck, folder, children, loose=job.loose, timeout=job.timeout, to_restart_from=job.keep_state
    )
    text = log.read_log(folder)
    try:
        summary = RunSummary(folder, deck, ended_by_exit=log.ended_by_exit(text))
        production = summary.production()
        lowest = {
            edit.name: _lowest_rate(summary, edit) for edit in job.edits if edit.control and edit.control.rate
        }
    except SimulationError as error:
        said = log.reason(text, folder, deck)
        return Outcome(
            error=f"Flow {ending}, {error}."
            + (f" It said:\n{said}" if said else "")
            + case.simulator.caveat(deck),
            files={"flow.log": text[-_LOG_TAIL:].encode()},
        )
    if job.dense_gas:
        production = replace(production, oil=production.gas, gas=np.zeros_like(production.gas))
    suffixes = [".SMSPEC", ".UNSMRY"] * job.keep_summary + [".UNRST"] * job.keep_state
    paths = [(folder / CASE).with_suffix(suffix) for suffix in suffixes]
    files = {path.name: path.read_bytes() for path in paths if path.exists()}
    return Outcome(0.0, production, lowest_rates=lowest, shut_wells=log.shut_wells(text), files=files)


def _lowest_rate(summary: RunSummary, edit: WellEdit) -> float:
    """A small shortfall counts only at the BHP limit: rates also miss by Flow's tolerance."""
    control = edit.control
    assert control
    letters, target = "OW" if control.phase == "liquid" else control.phase[0].upper(), control.rate or 0.0
    rates = sum(
        summary.vector(f"W{letter}{'I' if control.injector else 'P'}R:{edit.name}") for letter in letters
    )
    bhp = summary.vector(f"WBHP:{edit.name}")
    at_limit = np.isclose(bhp, control.bhp or 0.0, rtol=1e-3)
    is_due = summary.days > edit.day * (1 + 3e-7)
    if edit.group is None:  # a well of the deck is shut when its deck says so, and then has no pressure
        is_due &= bhp > 0
    return float(np.min(rates, where=(at_limit | (rates < 0.7 * target)) & is_due, initial=target))
