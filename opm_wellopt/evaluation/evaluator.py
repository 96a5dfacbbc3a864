"""From designs to NPV, through the journal and the workers, so that nothing is simulated twice."""

import logging
import math
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from dataclasses import dataclass, replace

from ..flow.process import Stopped
from ..problem.design import Design
from ..problem.design_json import design_to_json
from ..problem.loading.realizations import Realization
from ..problem.problem import Problem
from ..problem.wells.connections import Smoothing
from ..problem.wells.editing import outside_the_reservoir, well_edits
from ..progress import ProgressMeter
from ..simulation.keys import run_key
from ..simulation.requests import STATE_FILE, BaseDeck, Outcome, RunRequest
from ..simulation.retries import submit_with_retries
from ..simulation.stored_faults import is_machine_failure
from ..simulation.workers import Workers
from ..store.journal import Journal, StoredRequest
from ..wells.geometry import geometry_to_json
from .base_decks import BaseDecks
from .fidelity import FULL, Fidelity
from .trials import Trial, lacks_opening_days, valued

logger = logging.getLogger("opm_wellopt")
_TIMEOUT_IN_FIRST_RUNS, _LEAST_TIMEOUT_SECONDS = 20, 60.0
"""The default timeout as a multiple of the first runs' time, and its minimum in seconds. A swept run with
smooth wells may take ten times as long as the first."""

EarlierKey = Callable[[BaseDeck, RunRequest, Realization, Design, Smoothing | None], str | None]
"""The key under which an earlier release stored a run, if the journal has it so."""


@dataclass(frozen=True)
class Request:
    """A design to simulate."""

    design: Design
    fidelity: Fidelity = FULL
    realizations: tuple[Realization, ...] | None = None
    """The realizations to run it in. By default, all that the search sees."""


@dataclass(frozen=True)
class PlannedRun:
    """The run of a request in one realization."""

    label: str
    position: int
    """The index of the realization among all the problem's."""
    base: BaseDeck
    request: RunRequest
    key: str


@dataclass(frozen=True)
class PreparedRequest:
    """A request with its runs, so that they can be counted before they are made."""

    request: Request
    runs: tuple[PlannedRun, ...]
    fault: str | None = None
    """Why the design cannot be simulated at all. It then has no runs."""

    @property
    def keys(self) -> dict[str, str]:
        """The key of each run, by realization."""
        return {run.label: run.key for run in self.runs}

    @property
    def costs(self) -> dict[str, float]:
        """The cost of each run, by its key, in runs of the full model."""
        return {run.key: run.base.cost for run in self.runs}

    def as_stored(self) -> StoredRequest:
        """The request as the journal keeps it."""
        fidelity, keys = self.request.fidelity, {run.position: run.key for run in self.runs}
        shares = {key: cost for key, cost in self.costs.items() if cost != 1}
        return StoredRequest(fidelity.kind, design_to_json(self.request.design), keys, fidelity.width, shares)


class Evaluator:
    """Simulates designs and computes their NPVs, reusing stored runs. It is thread-safe."""

    def __init__(
        self,
        problem: Problem,
        workers: Workers,
        journal: Journal,
        meter: ProgressMeter | None = None,
        jobs: int = 1,
        earlier_key: EarlierKey = lambda *run: None,
    ) -> None:
        """`jobs` is how many processes this machine can take at once."""
        self.problem, self.jobs = problem, jobs
        self._workers, self._journal, self.meter = workers, journal, meter or ProgressMeter(0)
        self._earlier_key = earlier_key
        self._positions = {label: n for n, label in enumerate(problem.by_label)}
        self._base_decks = BaseDecks(problem, journal)
        self._timeout = problem.study.simulator.timeout
        self._running: dict[str, Future[Outcome]] = {}
        self._lock = threading.RLock()

    def base_deck(self, realization: Realization, fidelity: Fidelity = FULL) -> BaseDeck:
        """What the runs of a realization share at this fidelity."""
        return self._base_decks.of(realization, fidelity.restart, fidelity.lumping)

    def cost(self, fidelity: Fidelity, realizations: Sequence[Realization]) -> float:
        """The cost of simulating one design in these realizations, in runs of the full model.

        Any coarse models that are still missing are built in parallel.
        """
        with ThreadPoolExecutor(self.jobs) as pool:
            return math.fsum(pool.map(lambda each: self.base_deck(each, fidelity).cost, realizations))

    def prepare(self, request: Request) -> PreparedRequest:
        """Work out a request's runs and their keys, without making them."""
        problem, fidelity, runs = self.problem, request.fidelity, []
        realizations = request.realizations or problem.realizations
        # A well may miss the reservoir in some realizations, or land outside it, but no plan aims it there.
        anywhere = (*realizations, *problem.realizations)
        outside = outside_the_reservoir(problem.wells, request.design, anywhere, fidelity.smoothing)
        if outside and not fidelity.landed:
            return PreparedRequest(request, (), f"{outside[0]} crosses no permeable cell")
        for realization in realizations:
            run = RunRequest(
                edits=well_edits(problem.wells, request.design, realization, fidelity.smoothing),
                loose=fidelity.loose,
                dense_gas=fidelity.dense_gas,
                gradient_at=problem.valuation.prices if fidelity.gradient else None,
                flow_steps=fidelity.flow_steps if fidelity.gradient else (),
                keep_summary=fidelity.kind == "real",
                keep_state=fidelity.keep_state,
                timeout=self._timeout,
                scratch=problem.study.scratch,
            )
            base = self.base_deck(realization, fidelity)
            old_key = self._earlier_key(base, run, realization, request.design, fidelity.smoothing)
            label = realization.label
            runs.append(PlannedRun(label, self._positions[label], base, run, old_key or run_key(base, run)))
        return PreparedRequest(request, tuple(runs))

    def run(self, prepared: Sequence[PreparedRequest]) -> list[Trial]:
        """Simulate side by side whatever the journal lacks, and wait for all.

        Raises MachineError if the machine keeps failing a run. That run is not recorded.
        """
        pending = [[self._outcome(each.request, run) for run in each.runs] for each in prepared]
        try:
            outcomes = [[future.result() for future in futures] for futures in pending]
        except CancelledError:
            raise Stopped from None
        if self._timeout is None and (
            seconds := [o.seconds for some in outcomes for o in some if o.production]
        ):
            self._timeout = max(_LEAST_TIMEOUT_SECONDS, _TIMEOUT_IN_FIRST_RUNS * max(seconds))
        return [self._trial(*pair) for pair in zip(prepared, outcomes, strict=True)]

    def evaluate(self, request: Request) -> Trial:
        """Prepare and run one request, outside any budget."""
        return self.run([self.prepare(request)])[0]

    def forget_failures(self, request: Request) -> None:
        """Delete the request's failed runs from the journal, so that they are simulated again."""
        for run in self.prepare(request).runs:
            if (stored := self._journal.outcome(run.key)) and stored.production is None:
                self._journal.forget(run.key)

    def has_run(self, request: Request) -> bool:
        """Whether the journal has all runs of a request that can be simulated."""
        runs = self.prepare(request).runs
        return bool(runs) and all(self._journal.outcome(run.key) for run in runs)

    def has_states(self, keys: Sequence[str]) -> bool:
        """Whether each of these runs kept its state on the decision day."""
        return all(STATE_FILE in self._journal.files(key) for key in keys)

    def real_wells(self, design: Design) -> tuple[str, ...]:
        """A value that is equal for designs which are the same real wells at the same cost."""
        return (*self.prepare(Request(design)).keys.values(), f"{self.problem.drilling_cost(design):.9g}")

    def _outcome(self, request: Request, run: PlannedRun) -> "Future[Outcome]":
        """The run's outcome, once it is in the journal."""
        recorded: Future[Outcome] = Future()

        def record(done: "Future[Outcome]") -> None:
            try:
                outcome = done.result()
                self._journal.record(
                    run.key, run.label, request.fidelity.kind, self._wells(request.design), outcome
                )
                with self._lock:
                    del self._running[run.key]
                self.meter.count_simulated(run.key, run.base.cost)
                if outcome.error:
                    logger.warning("A run failed and is recorded. %s", outcome.error.split("\n")[0])
                recorded.set_result(replace(outcome, files={}))
            except BaseException as error:
                recorded.set_exception(error)

        with self._lock:
            if run.key in self._running:
                return self._running[run.key]
            stored = self._journal.outcome(run.key)
            if stored and not (
                _has_more_time(stored, run.request)
                or is_machine_failure(stored)
                or lacks_opening_days(self.problem, stored)
            ):
                self.meter.count_stored({run.key: run.base.cost})
                recorded.set_result(stored)
                return recorded
            self._running[run.key] = recorded
            is_default = self.problem.study.simulator.timeout is None
            submit_with_retries(self._workers, run.base, run.request, is_default).add_done_callback(record)
        return recorded

    def _trial(self, prepared: PreparedRequest, outcomes: list[Outcome]) -> Trial:
        request = prepared.request
        fidelity = request.fidelity
        found = valued(self.problem, request.design, fidelity.kind, fidelity.width, prepared.keys, outcomes)
        if (
            found.npv is not None
            and request.realizations is None
            and not self.problem.omissions(found.design)
        ):
            self.meter.count_npv(found.kind, found.npv)
        return Trial(**{**vars(found), "error": prepared.fault or found.error}, fidelity=request.fidelity)

    def _wells(self, design: Design) -> dict[str, dict[str, float | None]]:
        return {
            spec.name: {**geometry_to_json(well.geometry), "rate": well.rate, "bhp": well.bhp}
            for spec, well in zip(self.problem.wells, design, strict=True)
            if well.geometry
        }


def _has_more_time(stored: Outcome, request: RunRequest) -> bool:
    return stored.stopped_after is not None and (
        request.timeout is None or request.timeout > stored.stopped_after
    )
